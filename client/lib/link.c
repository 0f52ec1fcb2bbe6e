#include "client/lib/link.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/lib/daemon_socket.h"
#include "client/lib/state_folder.h"
#include "daemon/control/submit.h"
#include "daemon/porter/server.h"
#include "daemon/text/path_failure.h"

/* Passes `aid` after the order's own descriptors, and closes it. */
static int submit_with(const struct spate_link *link, const Spate__Control__Request *request,
                       const struct spate_order *order, int aid, struct spate_failure *err)
{
    int *fds = malloc((order->files.count + 1) * sizeof *fds);
    if (fds == NULL) {
        close(aid);
        return spate_fail_memory(err);
    }
    memcpy(fds, order->files.fds, order->files.count * sizeof *fds);
    fds[order->files.count] = aid;
    int status = spate_submit(link->socket, request, fds, order->files.count + 1, err);
    free(fds);
    close(aid);
    return status;
}

static int submit_to_engine(const struct spate_link *link, const struct spate_order *order,
                            struct spate_failure *err)
{
    char path[PATH_MAX];
    int history = spate_state_folder_open(path);
    if (history < 0) {
        return spate_fail_path(err, SPATE_FAULT_FILE, "open folder", "/", errno);
    }
    Spate__Control__Request request = order->request;
    request.has_history = true;
    request.history_path = (ProtobufCBinaryData){strlen(path), (uint8_t *)path};
    return submit_with(link, &request, order, history, err);
}

static int submit_to_daemon(struct spate_link *link, const struct spate_order *order,
                            struct spate_failure *err)
{
    int porter = -1;
    if (spate_porter_server_start(&order->files, &link->porter, &porter, err) < 0) {
        return err->code;
    }
    Spate__Control__Request request = order->request;
    request.has_porter = true;
    return submit_with(link, &request, order, porter, err);
}

int spate_link_open(struct spate_link *link, const struct spate_order *order,
                    struct spate_failure *err)
{
    *link = (struct spate_link){.to_daemon = order->to_daemon};
    if (link->to_daemon) {
        link->socket = spate_daemon_socket_open(order->socket_path, err);
    } else {
        link->socket =
            spate_embedded_start(&link->engine, err) < 0 ? err->code : link->engine.socket;
    }
    if (link->socket < 0) {
        return err->code;
    }
    int status =
        link->to_daemon ? submit_to_daemon(link, order, err) : submit_to_engine(link, order, err);
    if (status < 0) {
        spate_link_close(link);
    }
    return status;
}

void spate_link_close(struct spate_link *link)
{
    if (link->to_daemon) {
        spate_daemon_socket_close(link->socket);
        spate_porter_server_stop(link->porter);
    } else {
        spate_embedded_stop(&link->engine);
    }
}

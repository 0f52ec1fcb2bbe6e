#include "daemon/porter/server.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/engine/thread.h"
#include "daemon/porter/grants.h"
#include "daemon/porter/packet.h"
#include "daemon/storage/disk.h"

enum { FOR_EVER = -1 };

struct spate_porter_server {
    int socket;
    pthread_t thread;
    struct spate_grants *grants;
    struct spate_packet packet;
    struct spate_call call;
    struct spate_yield yield;
};

/* Returns false when the conversation is over. */
static bool serve_one(struct spate_porter_server *server)
{
    struct spate_packet *packet = &server->packet;
    if (spate_packet_receive(server->socket, packet, FOR_EVER) != 0) {
        return false;
    }
    spate_close(&packet->fd);
    int error = spate_call_unpack(packet->bytes, packet->length, &server->call);
    if (error == 0) {
        error = spate_grants_run(server->grants, &server->call.errand, &server->yield);
    }
    Spate__Porter__Verb verb = server->call.errand.verb;
    if (verb == SPATE_VERB(CLOSE)) {
        return true;
    }
    packet->length = spate_reply_pack(verb, error, &server->yield, packet->bytes);
    packet->fd = verb == SPATE_VERB(OPEN_FILE) && error == 0 ? server->yield.opened : -1;
    error = spate_packet_send(server->socket, packet, FOR_EVER);
    spate_close(&packet->fd);
    return error == 0;
}

static void *serve(void *context)
{
    struct spate_porter_server *server = context;
    while (serve_one(server)) {
    }
    spate_grants_free(server->grants);
    (void)shutdown(server->socket, SHUT_RDWR);
    return NULL;
}

/* Returns 0 or an errno. */
static int start(struct spate_porter_server *server, int *socket)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) < 0) {
        return errno;
    }
    server->socket = ends[0];
    int error = spate_thread_start(&server->thread, serve, server);
    if (error != 0) {
        close(ends[0]);
        close(ends[1]);
    } else {
        *socket = ends[1];
    }
    return error;
}

int spate_porter_server_start(const struct spate_porter_terms *terms,
                              struct spate_porter_server **server, int *socket,
                              struct spate_failure *err)
{
    struct spate_porter_server *made = calloc(1, sizeof *made);
    if (!made) {
        return spate_fail_memory(err);
    }
    int error = spate_grants_new(terms, &made->grants);
    if (error == 0) {
        error = start(made, socket);
    }
    if (error != 0) {
        spate_grants_free(made->grants);
        free(made);
        return spate_fail(err, SPATE_FAULT_MEMORY,
                          "cannot open the folders to spated: %s; raise the limits on processes, "
                          "open files or memory",
                          strerror(error));
    }
    *server = made;
    return 0;
}

void spate_porter_server_stop(struct spate_porter_server *server)
{
    if (server) {
        (void)shutdown(server->socket, SHUT_RDWR);
        pthread_join(server->thread, NULL);
        close(server->socket);
        free(server);
    }
}

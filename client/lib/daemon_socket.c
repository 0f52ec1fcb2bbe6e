#include "client/lib/daemon_socket.h"

#include <errno.h>
#include <libgen.h>
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/control/connect.h"
#include "daemon/engine/clock.h"
#include "proto/quantity.h"

enum {
    GREETING_PATIENCE_S = 30, /* systemd may have to start it first */
    PARTING_PATIENCE_S = 10,
};

static bool await_readable(int socket, uint64_t deadline_ns)
{
    struct pollfd readable = {.fd = socket, .events = POLLIN};
    for (uint64_t now_ns; (now_ns = spate_clock_ns()) < deadline_ns;) {
        if (poll(&readable, 1, (int)((deadline_ns - now_ns) / SPATE_MS) + 1) > 0) {
            return true;
        }
    }
    return false;
}

/* In a folder such as /tmp, anyone could have taken the name first. */
static int check_listener(int socket, const char *path, struct spate_failure *err)
{
    char copy[sizeof(struct sockaddr_un)];
    (void)snprintf(copy, sizeof copy, "%s", path);
    struct ucred peer = {.uid = (uid_t)-1};
    struct stat folder;
    (void)getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer});
    if (peer.uid == 0 || peer.uid == geteuid() ||
        (stat(dirname(copy), &folder) == 0 &&
         (peer.uid == folder.st_uid || (folder.st_mode & S_IWOTH) == 0))) {
        return 0;
    }
    return spate_fail(err, SPATE_FAULT_DENIED,
                      "user %u listens at '%s', where anyone could, so it gets no keys or files; "
                      "put spated's socket in a folder that others cannot write",
                      peer.uid, path);
}

static int await_greeting(int socket, const char *path, struct spate_failure *err)
{
    if (!await_readable(socket, spate_clock_ns() + GREETING_PATIENCE_S * SPATE_SECOND)) {
        return spate_fail(err, SPATE_FAULT_TIMEOUT,
                          "spated has not answered at '%s' for %d s; see `systemctl status spated`",
                          path, GREETING_PATIENCE_S);
    }
    /* Nor may it hold us for ever by not reading. */
    struct timeval patience = {.tv_sec = GREETING_PATIENCE_S};
    (void)setsockopt(socket, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
    return 0;
}

int spate_daemon_socket_open(const char *path, struct spate_failure *err)
{
    path = spate_control_path(path);
    int socket = spate_control_connect(path, err);
    if (socket >= 0 &&
        (check_listener(socket, path, err) < 0 || await_greeting(socket, path, err) < 0)) {
        close(socket);
        return err->code;
    }
    return socket;
}

void spate_daemon_socket_close(int socket)
{
    shutdown(socket, SHUT_WR);
    uint64_t deadline_ns = spate_clock_ns() + PARTING_PATIENCE_S * SPATE_SECOND;
    char unwanted[4096];
    while (await_readable(socket, deadline_ns)) {
        ssize_t got = recv(socket, unwanted, sizeof unwanted, MSG_DONTWAIT);
        if (got == 0 || (got < 0 && errno != EAGAIN && errno != EINTR)) {
            break;
        }
    }
    close(socket);
}

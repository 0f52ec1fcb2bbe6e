#include "daemon/control/connect.h"

#include <errno.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { PATIENCE_S = 5 };

int spate_control_address(const char *path, struct sockaddr_un *address, struct spate_failure *err)
{
    size_t length = strlen(path);
    if (length == 0 || length >= sizeof address->sun_path) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "a socket's path has 1 to %zu bytes, and this has %zu; choose another",
                          sizeof address->sun_path - 1, length);
    }
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    memcpy(address->sun_path, path, length);
    return 0;
}

static const char *remedy_for(int cause)
{
    switch (cause) {
    case ENOENT:
    case ECONNREFUSED:
        return "start it (`systemctl start spated`), or name its socket with --socket";
    case EAGAIN:
        return "it does not answer, so see `systemctl status spated`";
    case EACCES:
        return "check the permissions of the socket and its folder";
    default:
        return "check the path, and that spated is running";
    }
}

const char *spate_control_path(const char *path)
{
    if (path) {
        return path;
    }
    path = secure_getenv("SPATE_SOCKET");
    return path && path[0] != '\0' ? path : SPATE_DEFAULT_SOCKET;
}

/* The limit on sending is also one on connecting, which waits while the listener's backlog is full.
 */
static bool connect_in_time(int fd, const struct sockaddr_un *address)
{
    struct timeval limit = {.tv_sec = PATIENCE_S};
    return setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof limit) == 0 &&
           TEMP_FAILURE_RETRY(connect(fd, (const struct sockaddr *)address, sizeof *address)) ==
               0 &&
           setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &(struct timeval){0}, sizeof limit) == 0;
}

int spate_control_connect(const char *path, struct spate_failure *err)
{
    path = spate_control_path(path);
    struct sockaddr_un address;
    if (spate_control_address(path, &address, err) < 0) {
        return err->code;
    }
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (fd >= 0 && connect_in_time(fd, &address)) {
        return fd;
    }
    int cause = errno;
    if (fd >= 0) {
        close(fd);
    }
    return spate_fail(err, SPATE_FAULT_NETWORK, "cannot reach spated at '%s': %s; %s", path,
                      strerror(cause), remedy_for(cause));
}

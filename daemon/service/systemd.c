#include "daemon/service/systemd.h"

#ifdef HAVE_SYSTEMD

#include <stddef.h>
#include <sys/socket.h>
#include <systemd/sd-daemon.h>

#include "proto/quantity.h"

void spated_notify(const char *state)
{
    (void)sd_notify(0, state);
}

uint64_t spated_watchdog_interval_ns(void)
{
    uint64_t limit_us = 0;
    return sd_watchdog_enabled(0, &limit_us) > 0 ? limit_us * SPATE_US / 3 : 0;
}

int spated_passed_socket(int *socket, struct spate_failure *err)
{
    int count = sd_listen_fds(1);
    *socket = count == 1 ? SD_LISTEN_FDS_START : -1;
    if (count != 0 && (count != 1 || sd_is_socket_unix(*socket, SOCK_STREAM, 1, NULL, 0) <= 0)) {
        *socket = -1;
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "systemd has passed something other than one listening Unix socket; "
                          "give spated.socket a single ListenStream= with a path");
    }
    return 0;
}

#else

void spated_notify(const char *state)
{
    (void)state;
}

uint64_t spated_watchdog_interval_ns(void)
{
    return 0;
}

int spated_passed_socket(int *socket, struct spate_failure *err)
{
    (void)err;
    *socket = -1;
    return 0;
}

#endif

#include "client/coding/descriptor.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/cli/stop_signal.h"

/* How late a signal is seen if it comes just before the wait. */
#define PATIENCE_MS 250

bool all_is_well(struct spate_failure *err)
{
    if (err->code == 0 && stop_signal_caught()) {
        spate_fail(err, SPATE_FAULT_CANCELLED, "interrupted");
    }
    return err->code == 0;
}

bool descriptor_await(int fd, short event, struct spate_failure *err)
{
    while (all_is_well(err)) {
        int ready = poll(&(struct pollfd){.fd = fd, .events = event}, 1, PATIENCE_MS);
        if (ready > 0 || (ready < 0 && errno != EINTR)) {
            return true;
        }
    }
    return false;
}

/* Not /tmp, which is often in memory. */
static const char *spool_folder(void)
{
    const char *folder = getenv("TMPDIR");
    return folder != NULL && folder[0] != '\0' ? folder : "/var/tmp";
}

int descriptor_fail_spool(struct spate_failure *err, int cause)
{
    return spate_fail(err, SPATE_FAULT_FILE,
                      "cannot keep a pipe's bytes in '%.200s': %s; set TMPDIR to a folder with "
                      "room, or give a file in place of the pipe",
                      spool_folder(), strerror(cause));
}

int descriptor_open_spool(struct spate_failure *err)
{
    char path[PATH_MAX];
    (void)snprintf(path, sizeof path, "%s/spate-XXXXXX", spool_folder());
    int fd = mkostemp(path, O_CLOEXEC);
    if (fd < 0) {
        return descriptor_fail_spool(err, errno);
    }
    unlink(path);
    return fd;
}

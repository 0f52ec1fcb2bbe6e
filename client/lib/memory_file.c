#include "client/lib/memory_file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define EVERY_SEAL (F_SEAL_SEAL | F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_WRITE)

static bool fill(int fd, const struct spate_item *item)
{
    for (size_t done = 0; done < item->length;) {
        ssize_t written =
            TEMP_FAILURE_RETRY(write(fd, (const char *)item->data + done, item->length - done));
        if (written < 0) {
            return false;
        }
        done += (size_t)written;
    }
    /* A receiver tells versions of a file apart by their times, and the kernel's own are coarse. */
    struct timespec times[2] = {{.tv_nsec = UTIME_OMIT}};
    return clock_gettime(CLOCK_REALTIME, &times[1]) == 0 && futimens(fd, times) == 0 &&
           fchmod(fd, item->mode != 0 ? item->mode : 0600) == 0 &&
           fcntl(fd, F_ADD_SEALS, EVERY_SEAL) == 0;
}

int spate_memory_file(const struct spate_item *item, struct spate_failure *err)
{
    /* To write past this limit would raise SIGXFSZ. */
    struct rlimit limit;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && item->length > limit.rlim_cur) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "'%s' is larger than this process may make a file; raise `ulimit -f`",
                          item->name);
    }
    int fd = memfd_create("spate", MFD_CLOEXEC | MFD_ALLOW_SEALING);
    if (fd >= 0 && fill(fd, item)) {
        return fd;
    }
    int cause = errno;
    if (fd >= 0) {
        close(fd);
    }
    bool is_limit = cause == EMFILE || cause == ENFILE;
    return spate_fail(err, is_limit ? SPATE_FAULT_LIMIT : SPATE_FAULT_MEMORY,
                      "cannot copy '%s': %s; %s", item->name, strerror(cause),
                      is_limit ? "raise `ulimit -n`" : "check its length, or send it as a stream");
}

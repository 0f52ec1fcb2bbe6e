#include "client/lab/output.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "daemon/storage/disk.h"
#include "daemon/text/path_failure.h"

/* Makes a file beside the one at `path`. Returns its descriptor, or -1 with errno set. */
static int open_draft(const char *path, char draft[PATH_MAX])
{
    struct stat status;
    if (stat(path, &status) == 0 && S_ISDIR(status.st_mode)) {
        errno = EISDIR;
        return -1;
    }
    if (snprintf(draft, PATH_MAX, "%s.%d", path, (int)getpid()) >= PATH_MAX) {
        errno = ENAMETOOLONG;
        return -1;
    }
    return open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
}

int output_check(const char *path, const char *ending, struct spate_failure *err)
{
    const char *dot = strrchr(path, '.');
    if (dot == NULL || strcasecmp(dot, ending) != 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "'%.200s' would be misnamed; give a name that ends in %s", path, ending);
    }
    char draft[PATH_MAX];
    int fd = open_draft(path, draft);
    if (fd < 0) {
        return spate_fail_path(err, SPATE_FAULT_FILE, "write", path, errno);
    }
    spate_close(&fd);
    unlink(draft);
    return 0;
}

int output_write(const char *path, const void *bytes, size_t length, struct spate_failure *err)
{
    char draft[PATH_MAX];
    int fd = open_draft(path, draft);
    if (fd < 0) {
        return spate_fail_path(err, SPATE_FAULT_FILE, "write", path, errno);
    }
    int cause = spate_write_at(fd, bytes, length, 0);
    spate_close(&fd);
    if (cause == 0 && rename(draft, path) < 0) {
        cause = errno;
    }
    if (cause != 0) {
        unlink(draft);
        return spate_fail_path(err, SPATE_FAULT_FILE, "write", path, cause);
    }
    return 0;
}

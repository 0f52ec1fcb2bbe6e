#include "daemon/text/path_failure.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

/* A long path loses its start, so that it cannot push the cause out of the message. */
#define PATH_SHOWN_BYTES 300U

static const char *remedy_for(int cause)
{
    switch (cause) {
    case EACCES:
    case EPERM:
        return "check its permissions and those of its folders";
    case EMFILE:
    case ENFILE:
        return "send fewer files at once or raise `ulimit -n`";
    case ENOSPC:
    case EDQUOT:
        return "free some space";
    case EFBIG:
        return "raise `ulimit -f`, or choose a file system that takes larger files";
    case EROFS:
        return "choose a place that can be written";
    case EIO:
        return "check the disk";
    default:
        return "check the path";
    }
}

int spate_fail_path(struct spate_failure *err, int code, const char *action, const char *path,
                    int cause)
{
    size_t length = strlen(path);
    size_t skipped = length > PATH_SHOWN_BYTES ? length - PATH_SHOWN_BYTES : 0;
    return spate_fail(err, code, "cannot %s '%s%s': %s; %s", action, skipped > 0 ? "..." : "",
                      path + skipped, strerror(cause), remedy_for(cause));
}

const char *spate_file_type_name(mode_t mode)
{
    switch (mode & S_IFMT) {
    case S_IFDIR:
        return "a folder";
    case S_IFIFO:
        return "a pipe";
    case S_IFSOCK:
        return "a socket";
    case S_IFLNK:
        return "a symbolic link";
    default:
        return "a device";
    }
}

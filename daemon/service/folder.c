#include "daemon/service/folder.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/service/caller.h"
#include "daemon/text/path_failure.h"

static int fail_to_use(const char *path, int cause, struct spate_failure *err)
{
    char user[SPATED_USER_TEXT_MAX];
    if (cause == EROFS) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "cannot write in '%s': %s; under systemd, choose a folder in /srv/spate, "
                          "or add this one to the unit's ReadWritePaths=",
                          path, strerror(cause));
    }
    if (cause == EACCES) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "cannot write in '%s': %s; make the folder, and give it to the user %s; "
                          "under systemd, keep it out of /home and /root",
                          path, strerror(cause), spated_user_name(geteuid(), user));
    }
    return spate_fail_path(err, SPATE_FAULT_FILE, "use the folder", path, cause);
}

int spated_folder_open(const char *path, mode_t mode, struct spate_failure *err)
{
    char parent[PATH_MAX];
    (void)snprintf(parent, sizeof parent, "%s", path);
    int cause = 0;
    for (char *slash = parent; (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        if (mkdir(parent, 0777) < 0 && errno != EEXIST && cause == 0) {
            cause = errno;
        }
        *slash = '/';
    }
    if (mkdir(path, mode) < 0 && errno != EEXIST) {
        return fail_to_use(path, errno == ENOENT && cause != 0 ? cause : errno, err);
    }
    int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd >= 0 && faccessat(fd, ".", W_OK | X_OK, 0) == 0) {
        return fd;
    }
    cause = errno;
    if (fd >= 0) {
        close(fd);
    }
    return fail_to_use(path, cause, err);
}

static struct spated_folder_id identify(int fd, const char *path)
{
    struct stat status = {0};
    (void)fstatat(fd, path, &status, AT_EMPTY_PATH);
    return (struct spated_folder_id){status.st_dev, status.st_ino};
}

struct spated_folder_id spated_folder_of(int fd)
{
    return identify(fd, "");
}

struct spated_folder_id spated_folder_at(const char *path)
{
    return identify(AT_FDCWD, path);
}

bool spated_folder_is_same(struct spated_folder_id one, struct spated_folder_id other)
{
    return one.device == other.device && one.inode == other.inode;
}

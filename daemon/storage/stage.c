#include "daemon/storage/stage.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

/* Another receiver may remove the empty area between our making it and our using it. */
enum { ATTEMPTS = 16 };

static int open_folder(int parent_fd, const char *name)
{
    return openat(parent_fd, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
}

static void close_folder(int *fd)
{
    if (*fd >= 0) {
        close(*fd);
        *fd = -1;
    }
}

int spate_folder_visit(int folder_fd, int (*visit)(int folder_fd, const char *name, void *context),
                       void *context)
{
    int fd = open_folder(folder_fd, ".");
    DIR *listing = fd < 0 ? NULL : fdopendir(fd);
    if (!listing) {
        int error = errno;
        close_folder(&fd);
        return -error;
    }
    int result = 0;
    while (result == 0) {
        errno = 0;
        const struct dirent *entry = readdir(listing);
        if (!entry) {
            result = -errno;
            break;
        }
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0) {
            result = visit(folder_fd, entry->d_name, context);
        }
    }
    closedir(listing);
    return result;
}

static int remove_file(int folder_fd, const char *name, void *context)
{
    (void)context;
    (void)unlinkat(folder_fd, name, 0);
    return 0;
}

static void remove_stage(int area_fd, const char *name, int stage_fd)
{
    (void)spate_folder_visit(stage_fd, remove_file, NULL);
    (void)unlinkat(area_fd, name, AT_REMOVEDIR);
}

static int remove_if_abandoned(int area_fd, const char *name, void *context)
{
    (void)context;
    int fd = open_folder(area_fd, name);
    if (fd >= 0 && flock(fd, LOCK_EX | LOCK_NB) == 0) {
        remove_stage(area_fd, name, fd);
    }
    close_folder(&fd);
    return 0;
}

void spate_stage_init(struct spate_stage *stage, int folder_fd, const struct spate_id *id)
{
    *stage = (struct spate_stage){.folder_fd = folder_fd, .area_fd = -1, .fd = -1};
    (void)snprintf(stage->area_name, sizeof stage->area_name, SPATE_PARTIAL_PREFIX "-%u",
                   geteuid());
    sodium_bin2hex(stage->name, sizeof stage->name, id->bytes, sizeof id->bytes);
}

/* In a folder that all may write to, someone else may have made the area, to swap our files. File
 * systems without owners give everything the destination's. */
static bool is_trusted(const struct spate_stage *stage)
{
    struct stat area;
    struct stat folder;
    return fstat(stage->area_fd, &area) == 0 && fstat(stage->folder_fd, &folder) == 0 &&
           (area.st_uid == geteuid() || area.st_uid == folder.st_uid ||
            !(folder.st_mode & S_ISVTX));
}

static int try_to_make(struct spate_stage *stage)
{
    if (mkdirat(stage->folder_fd, stage->area_name, S_IRWXU) < 0 && errno != EEXIST) {
        return errno;
    }
    stage->area_fd = open_folder(stage->folder_fd, stage->area_name);
    if (stage->area_fd < 0) {
        return errno;
    }
    if (!is_trusted(stage)) {
        return EPERM;
    }
    /* The area's lock keeps others from taking a new stage, not yet locked, for an abandoned one.
     * Where folders cannot be locked, nothing is ever taken for abandoned. */
    if (flock(stage->area_fd, LOCK_EX) == 0) {
        (void)spate_folder_visit(stage->area_fd, remove_if_abandoned, NULL);
    }
    if (mkdirat(stage->area_fd, stage->name, S_IRWXU) < 0) {
        return errno;
    }
    stage->fd = open_folder(stage->area_fd, stage->name);
    if (stage->fd < 0) {
        return errno;
    }
    (void)flock(stage->fd, LOCK_EX);
    (void)flock(stage->area_fd, LOCK_UN);
    return 0;
}

int spate_stage_make(struct spate_stage *stage)
{
    int error = ENOENT;
    for (int i = 0; i < ATTEMPTS && error == ENOENT; i++) {
        error = try_to_make(stage);
        if (error != 0) {
            spate_stage_remove(stage);
        }
    }
    return error;
}

void spate_stage_remove(struct spate_stage *stage)
{
    if (stage->fd >= 0) {
        remove_stage(stage->area_fd, stage->name, stage->fd);
    }
    if (stage->area_fd >= 0) {
        (void)unlinkat(stage->folder_fd, stage->area_name, AT_REMOVEDIR);
    }
    close_folder(&stage->fd);
    close_folder(&stage->area_fd);
}

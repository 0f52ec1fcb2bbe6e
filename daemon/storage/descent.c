#include "daemon/storage/descent.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/storage/disk.h"

/* Deeper folders are closed while we are below them, and found again through "..". */
enum { LEVELS_KEPT_OPEN = 16 };

struct level {
    struct level *above;
    size_t depth;
    DIR *listing;
    long position; /* in the listing, while that is closed */
    ino_t inode;
    char name[NAME_MAX + 1];
};

static DIR *open_listing(int parent_fd, const char *name, ino_t *inode)
{
    struct stat status;
    int fd = spate_open_folder(parent_fd, name);
    DIR *listing = fd >= 0 && fstat(fd, &status) == 0 ? fdopendir(fd) : NULL;
    if (listing) {
        *inode = status.st_ino;
    } else {
        spate_close(&fd);
    }
    return listing;
}

static int descend(struct level **at, int parent_fd, const char *name)
{
    struct level *above = *at;
    struct level *level = calloc(1, sizeof *level);
    if (!level) {
        return ENOMEM;
    }
    memcpy(level->name, name, strnlen(name, NAME_MAX));
    level->above = above;
    level->depth = above ? above->depth + 1 : 0;
    level->listing = open_listing(parent_fd, name, &level->inode);
    *at = level;
    if (!level->listing) {
        return errno;
    }
    if (above && above->depth >= LEVELS_KEPT_OPEN) {
        above->position = telldir(above->listing);
        closedir(above->listing);
        above->listing = NULL;
    }
    return 0;
}

static int reopen(struct level *above, const struct level *below)
{
    ino_t inode = 0;
    above->listing = open_listing(dirfd(below->listing), "..", &inode);
    if (!above->listing) {
        return errno;
    }
    seekdir(above->listing, above->position);
    return inode == above->inode ? 0 : ESTALE;
}

static struct level *leave(struct level *level)
{
    struct level *above = level->above;
    if (level->listing) {
        closedir(level->listing);
    }
    free(level);
    return above;
}

static int ascend(struct level **at, spate_visitor *visit, void *context)
{
    struct level *above = (*at)->above;
    int error = above && !above->listing ? reopen(above, *at) : 0;
    if (above && error == 0) {
        visit(dirfd(above->listing), (*at)->name, true, context);
    }
    *at = leave(*at);
    return error;
}

static bool is_a_folder(int parent_fd, const struct dirent *entry)
{
    struct stat status;
    return entry->d_type == DT_DIR ||
           (entry->d_type == DT_UNKNOWN &&
            fstatat(parent_fd, entry->d_name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
            S_ISDIR(status.st_mode));
}

int spate_folder_visit(int folder_fd, spate_visitor *visit, void *context)
{
    struct level *at = NULL;
    int error = descend(&at, folder_fd, ".");
    while (error == 0 && at && at->listing) {
        int fd = dirfd(at->listing);
        errno = 0;
        const struct dirent *entry = readdir(at->listing);
        if (!entry) {
            error = errno != 0 ? errno : ascend(&at, visit, context);
        } else if (!is_a_folder(fd, entry)) {
            visit(fd, entry->d_name, false, context);
        } else if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0) {
            error = descend(&at, fd, entry->d_name);
        }
    }
    while (at) {
        at = leave(at);
    }
    return error;
}

static void count(int parent_fd, const char *name, bool is_folder, void *context)
{
    (void)parent_fd;
    (void)name;
    struct spate_census *census = context;
    census->folders += is_folder;
    census->others += !is_folder;
}

int spate_folder_count(int folder_fd, struct spate_census *census)
{
    *census = (struct spate_census){0};
    return spate_folder_visit(folder_fd, count, census);
}

struct removal {
    bool removed_some;
    int error;
};

static void remove_entry(int parent_fd, const char *name, bool is_folder, void *context)
{
    struct removal *removal = context;
    if (unlinkat(parent_fd, name, is_folder ? AT_REMOVEDIR : 0) == 0) {
        removal->removed_some = true;
    } else {
        removal->error = errno;
    }
}

int spate_folder_empty(int folder_fd)
{
    /* Some file systems skip names when a folder changes as it is listed. */
    for (;;) {
        struct removal removal = {0};
        int error = spate_folder_visit(folder_fd, remove_entry, &removal);
        if (!removal.removed_some) {
            return error != 0 ? error : removal.error;
        }
    }
}

static void weigh(int parent_fd, const char *name, bool is_folder, void *bytes)
{
    (void)is_folder;
    struct stat status;
    if (fstatat(parent_fd, name, &status, AT_SYMLINK_NOFOLLOW) == 0) {
        *(uint64_t *)bytes += (uint64_t)status.st_blocks * S_BLKSIZE;
    }
}

uint64_t spate_folder_bytes(int folder_fd)
{
    uint64_t bytes = 0;
    (void)spate_folder_visit(folder_fd, weigh, &bytes);
    return bytes;
}

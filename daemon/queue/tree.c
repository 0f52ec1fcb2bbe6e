#include "daemon/queue/tree.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <math.h>
#include <string.h>
#include <sys/vfs.h>
#include <unistd.h>
#include <xxhash.h>

#include "daemon/storage/descent.h"
#include "daemon/storage/disk.h"

static bool is_remote(const struct statfs *system)
{
    uint32_t type = (uint32_t)system->f_type;
    return type == NFS_SUPER_MAGIC || type == CIFS_SUPER_MAGIC || type == SMB2_SUPER_MAGIC;
}

/* fcntl(2): a read lease is refused while anyone has the file open for writing. Only its owner may
 * ask for one. */
static void look_for_writers(struct spated_tree *tree, int parent_fd, const char *name)
{
    struct stat status;
    int fd = spate_open_regular(parent_fd, name, O_RDONLY, &status);
    if (fd >= 0 && fcntl(fd, F_SETLEASE, F_RDLCK) < 0) {
        /* A network file system may give that answer for any file. */
        struct statfs system;
        bool is_open = errno == EAGAIN && fstatfs(fd, &system) == 0 && !is_remote(&system);
        tree->writers = is_open ? SPATED_SOME_WRITERS : SPATED_UNKNOWN_WRITERS;
    }
    spate_close(&fd);
}

static void add(struct spated_tree *tree, int parent_fd, const char *name,
                const struct stat *status, struct timespec changed)
{
    if (S_ISREG(status->st_mode) && tree->writers != SPATED_SOME_WRITERS) {
        look_for_writers(tree, parent_fd, name);
    }
    const uint64_t facts[] = {status->st_ino, (uint64_t)status->st_size, (uint64_t)changed.tv_sec,
                              (uint64_t)changed.tv_nsec};
    tree->files++;
    tree->bytes += S_ISREG(status->st_mode) ? (uint64_t)status->st_size : 0;
    tree->changed_s = fmax(tree->changed_s,
                           (double)status->st_ctim.tv_sec + 1e-9 * (double)status->st_ctim.tv_nsec);
    tree->stamp += XXH3_64bits(facts, sizeof facts);
}

static void measure(int parent_fd, const char *name, bool is_folder, void *tree)
{
    (void)is_folder;
    struct stat status;
    if (fstatat(parent_fd, name, &status, AT_SYMLINK_NOFOLLOW) == 0) {
        add(tree, parent_fd, name, &status, status.st_ctim);
    }
}

int spated_tree_measure(int parent_fd, const char *name, struct spated_tree *tree)
{
    *tree = (struct spated_tree){0};
    if (fstatat(parent_fd, name, &tree->top, AT_SYMLINK_NOFOLLOW) < 0) {
        return errno;
    }
    add(tree, parent_fd, name, &tree->top, tree->top.st_mtim);
    if (!S_ISDIR(tree->top.st_mode)) {
        return 0;
    }
    int fd = spate_open_folder(parent_fd, name);
    int error = fd < 0 ? errno : spate_folder_visit(fd, measure, tree);
    spate_close(&fd);
    return error;
}

static void unlock(int parent_fd, const char *name, bool is_folder, void *context)
{
    (void)context;
    int fd = is_folder ? spate_open_folder(parent_fd, name) : -1;
    struct stat status;
    if (fd >= 0 && fstat(fd, &status) == 0 && (status.st_mode & S_IWUSR) == 0) {
        (void)fchmod(fd, S_IRWXU);
    }
    spate_close(&fd);
}

int spated_tree_remove(int parent_fd, const char *name)
{
    if (unlinkat(parent_fd, name, 0) == 0 || errno == ENOENT) {
        return 0;
    }
    int fd = errno == EISDIR ? spate_open_folder(parent_fd, name) : -1;
    int error = fd < 0 ? errno : spate_folder_empty(fd);
    if (fd >= 0 && error != 0) {
        unlock(parent_fd, name, true, NULL);
        (void)spate_folder_visit(fd, unlock, NULL);
        error = spate_folder_empty(fd);
    }
    spate_close(&fd);
    return error == 0 && unlinkat(parent_fd, name, AT_REMOVEDIR) < 0 ? errno : error;
}

int spated_tree_list(int folder_fd, int (*visit)(void *context, const char *name), void *context)
{
    int fd = spate_open_folder(folder_fd, ".");
    DIR *listing = fd >= 0 ? fdopendir(fd) : NULL;
    if (!listing) {
        int cause = errno;
        spate_close(&fd);
        return cause;
    }
    int error = 0;
    while (error == 0) {
        errno = 0;
        const struct dirent *entry = readdir(listing);
        if (!entry) {
            error = errno;
            break;
        }
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0) {
            error = visit(context, entry->d_name);
        }
    }
    closedir(listing);
    return error;
}

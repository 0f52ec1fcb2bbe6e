#include "daemon/history/folder.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>
#include <xxhash.h>

#include "daemon/storage/disk.h"
#include "proto/quantity.h"
#include "proto/wire/endian.h"

enum { VERSION = 1, PATIENCE_MS = 30000, RETRY_MS = 2 };

struct header {
    char magic[8];
    uint8_t version[4];
    uint8_t check[8];
};

static struct header header_for(const void *body, size_t length)
{
    struct header header = {.magic = {'s', 'p', 'a', 't', 'e', 'h', 's', 't'}};
    spate_store_le(header.version, sizeof header.version, VERSION);
    spate_store_le(header.check, sizeof header.check, XXH64(body, length, 0));
    return header;
}

void spate_history_file_init(struct spate_history_file *file, const char *name)
{
    *file = (struct spate_history_file){.folder_fd = -1, .lock_fd = -1, .folder_error = ENOENT};
    (void)snprintf(file->name, sizeof file->name, "%s", name);
}

/* Moves down into a folder, which it makes if it must. */
static int enter(struct spate_history_file *file, const char *name)
{
    int error = mkdirat(file->folder_fd, name, S_IRWXU) < 0 && errno != EEXIST ? errno : 0;
    int inner = openat(file->folder_fd, name, O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (inner < 0) {
        error = error != 0 ? error : errno;
        file->folder_error = errno == ENOTDIR ? ENOENT : errno;
    }
    spate_close(&file->folder_fd);
    file->folder_fd = inner;
    return inner < 0 ? error : 0;
}

int spate_history_open(struct spate_history_file *file, struct spate_history history)
{
    char path[PATH_MAX];
    if (history.fd < 0) {
        return ENOENT;
    }
    if (snprintf(path, sizeof path, "%s/history", history.path ? history.path : "") >= PATH_MAX) {
        return ENAMETOOLONG;
    }
    file->folder_fd = fcntl(history.fd, F_DUPFD_CLOEXEC, 0);
    if (file->folder_fd < 0) {
        file->folder_error = errno;
        return errno;
    }
    int error = 0;
    char *unread = NULL;
    for (const char *part = strtok_r(path, "/", &unread); part && error == 0;
         part = strtok_r(NULL, "/", &unread)) {
        error = enter(file, part);
    }
    if (error != 0) {
        return error;
    }
    file->lock_fd = openat(file->folder_fd, "lock", O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC,
                           S_IRUSR | S_IWUSR);
    return file->lock_fd < 0 || faccessat(file->folder_fd, ".", W_OK, AT_EACCESS) < 0 ? errno : 0;
}

void spate_history_close(struct spate_history_file *file)
{
    spate_history_unlock(file); /* a child that is being started may share the descriptor */
    spate_close(&file->lock_fd);
    spate_close(&file->folder_fd);
}

/* A file is replaced, so its lock is a byte of one that stays. This kind of lock belongs to the
 * descriptor, and so keeps threads apart too. */
static int set_lock(const struct spate_history_file *file, short type)
{
    struct flock byte = {.l_type = type,
                         .l_whence = SEEK_SET,
                         .l_start = (off_t)(XXH64(file->name, strlen(file->name), 0) % INT32_MAX),
                         .l_len = 1};
    return fcntl(file->lock_fd, F_OFD_SETLK, &byte) < 0 ? errno : 0;
}

int spate_history_lock(const struct spate_history_file *file, const atomic_bool *interrupted)
{
    for (unsigned waited_ms = 0; waited_ms < PATIENCE_MS; waited_ms += RETRY_MS) {
        int error = set_lock(file, F_WRLCK);
        if (error != EAGAIN) {
            return error;
        }
        if (*interrupted) {
            return ECANCELED;
        }
        (void)nanosleep(&(struct timespec){.tv_nsec = RETRY_MS * SPATE_MS}, NULL);
    }
    return EWOULDBLOCK;
}

void spate_history_unlock(const struct spate_history_file *file)
{
    if (file->lock_fd >= 0) {
        (void)set_lock(file, F_UNLCK);
    }
}

static int read_open_file(int fd, uint64_t size, void *body, size_t *length)
{
    struct header found;
    struct header wanted = header_for("", 0);
    int error = spate_read_at(fd, &found, sizeof found, 0);
    if (error != 0) {
        return error;
    }
    if (memcmp(found.magic, wanted.magic, sizeof found.magic) == 0 &&
        memcmp(found.version, wanted.version, sizeof found.version) != 0) {
        return EPROTONOSUPPORT;
    }
    if (size - sizeof found > *length) {
        return EBADMSG;
    }
    *length = size - sizeof found;
    error = spate_read_at(fd, body, *length, sizeof found);
    if (error != 0) {
        return error;
    }
    wanted = header_for(body, *length);
    return memcmp(&found, &wanted, sizeof found) == 0 ? 0 : EBADMSG;
}

int spate_history_read(const struct spate_history_file *file, void *body, size_t *length)
{
    if (file->folder_fd < 0) {
        return file->folder_error;
    }
    struct stat status;
    int fd = openat(file->folder_fd, file->name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    int error = fd < 0 || fstat(fd, &status) < 0
                    ? errno
                    : read_open_file(fd, (uint64_t)status.st_size, body, length);
    if (error == 0) {
        (void)futimens(fd, NULL);
    }
    spate_close(&fd);
    return error == ENODATA ? EBADMSG : error;
}

static int write_draft(int folder_fd, const char *name, const void *body, size_t length)
{
    struct header header = header_for(body, length);
    (void)unlinkat(folder_fd, name, 0);
    int fd = openat(folder_fd, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
    int error = fd < 0 ? errno : spate_write_at(fd, &header, sizeof header, 0);
    if (error == 0) {
        error = spate_write_at(fd, body, length, sizeof header);
    }
    if (error == 0 && fdatasync(fd) < 0) {
        error = errno;
    }
    spate_close(&fd);
    return error;
}

static int sync_folder(int folder_fd)
{
    int fd = openat(folder_fd, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    int error = fd < 0 || (fsync(fd) < 0 && errno != EINVAL) ? errno : 0;
    spate_close(&fd);
    return error;
}

int spate_history_write(const struct spate_history_file *file, const void *body, size_t length)
{
    char draft[sizeof file->name + sizeof ".new"];
    (void)snprintf(draft, sizeof draft, "%s.new", file->name);
    int error = write_draft(file->folder_fd, draft, body, length);
    if (error == 0 && renameat(file->folder_fd, draft, file->folder_fd, file->name) < 0) {
        error = errno;
    }
    if (error != 0) {
        (void)unlinkat(file->folder_fd, draft, 0);
        return error;
    }
    return sync_folder(file->folder_fd);
}

void spate_path_of(int fd, char found[PATH_MAX])
{
    char entry[32];
    (void)snprintf(entry, sizeof entry, "/proc/self/fd/%d", fd);
    ssize_t length = readlink(entry, found, PATH_MAX - 1);
    found[length < 0 ? 0 : length] = '\0';
}

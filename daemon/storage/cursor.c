#include "daemon/storage/cursor.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

void spate_cursor_init(struct spate_cursor *cursor, int root_fd, bool makes_folders)
{
    cursor->root_fd = root_fd;
    cursor->makes_folders = makes_folders;
    cursor->fd = root_fd;
    cursor->length = 0;
}

static void move_to(struct spate_cursor *cursor, int fd, size_t length)
{
    if (cursor->length > 0) {
        close(cursor->fd);
    }
    cursor->fd = fd;
    cursor->length = length;
}

void spate_cursor_rewind(struct spate_cursor *cursor)
{
    move_to(cursor, cursor->root_fd, 0);
}

static int open_next(const struct spate_cursor *cursor)
{
    const int flags = O_PATH | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC;
    int fd = openat(cursor->fd, cursor->name, flags);
    if (fd < 0 && errno == ENOENT && cursor->makes_folders &&
        (mkdirat(cursor->fd, cursor->name, S_IRWXU) == 0 || errno == EEXIST)) {
        fd = openat(cursor->fd, cursor->name, flags);
    }
    return fd;
}

int spate_cursor_seek(struct spate_cursor *cursor, ProtobufCBinaryData path)
{
    if (cursor->length >= path.len || memcmp(cursor->path, path.data, cursor->length) != 0) {
        spate_cursor_rewind(cursor);
    }
    for (;;) {
        const uint8_t *part = path.data + cursor->length;
        const uint8_t *slash = memchr(part, '/', path.len - cursor->length);
        size_t length = slash ? (size_t)(slash - part) : path.len - cursor->length;
        memcpy(cursor->name, part, length);
        cursor->name[length] = '\0';
        if (!slash) {
            return 0;
        }
        int fd = open_next(cursor);
        if (fd < 0) {
            return errno;
        }
        memcpy(cursor->path + cursor->length, part, length + 1);
        move_to(cursor, fd, cursor->length + length + 1);
    }
}

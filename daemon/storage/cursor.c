#include "daemon/storage/cursor.h"

#include <errno.h>
#include <string.h>

void spate_cursor_init(struct spate_cursor *cursor, struct spate_dir root, bool makes_folders)
{
    cursor->root = root;
    cursor->makes_folders = makes_folders;
    cursor->dir = root;
    cursor->length = 0;
}

static void move_to(struct spate_cursor *cursor, struct spate_dir dir, size_t length)
{
    if (cursor->length > 0) {
        spate_dir_close(&cursor->dir);
    }
    cursor->dir = dir;
    cursor->length = length;
}

void spate_cursor_rewind(struct spate_cursor *cursor)
{
    move_to(cursor, cursor->root, 0);
}

static int enter_next(const struct spate_cursor *cursor, struct spate_dir *next)
{
    int error = spate_dir_enter(cursor->dir, cursor->name, next);
    if (error != ENOENT || !cursor->makes_folders) {
        return error;
    }
    error = spate_dir_make(cursor->dir, cursor->name, S_IRWXU);
    return error == 0 || error == EEXIST ? spate_dir_enter(cursor->dir, cursor->name, next) : error;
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
        struct spate_dir next = SPATE_NO_DIR;
        int error = enter_next(cursor, &next);
        if (error != 0) {
            return error;
        }
        memcpy(cursor->path + cursor->length, part, length + 1);
        move_to(cursor, next, cursor->length + length + 1);
    }
}

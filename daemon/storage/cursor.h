/* Follows paths below a folder part by part, never through a link, however long they are. It stays
 * where it got to, so neighbouring paths cost no system call. */
#ifndef SPATE_DAEMON_CURSOR_H
#define SPATE_DAEMON_CURSOR_H

#include <protobuf-c/protobuf-c.h>
#include <stdbool.h>

#include "daemon/storage/dir.h"
#include "proto/transfer/offer.h"

struct spate_cursor {
    struct spate_dir root; /* not owned */
    bool makes_folders;
    struct spate_dir dir;                /* the folder reached, which has only been entered */
    char name[SPATE_MAX_NAME_BYTES + 1]; /* the part of the path that comes next */
    size_t length;                       /* of the path to that folder, with its last '/' */
    uint8_t path[SPATE_MAX_PATH_BYTES];
};

/* Folders that it makes are private. */
void spate_cursor_init(struct spate_cursor *cursor, struct spate_dir root, bool makes_folders);

/* Goes back to the root, which also frees what it holds. */
void spate_cursor_rewind(struct spate_cursor *cursor);

/* Goes to the folder that holds the last part of a valid path. Returns 0, or an errno with `name`
 * the part that it could not enter: ENOTDIR for a link. */
int spate_cursor_seek(struct spate_cursor *cursor, ProtobufCBinaryData path);

#endif

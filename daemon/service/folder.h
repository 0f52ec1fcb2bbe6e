/* The folders that the configuration names. */
#ifndef SPATE_DAEMON_SERVICE_FOLDER_H
#define SPATE_DAEMON_SERVICE_FOLDER_H

#include <stdbool.h>
#include <sys/types.h>

#include "proto/error.h"

/* Makes it with `mode`, and its parents, if need be; and checks that it can be written. Returns a
 * descriptor or SPATE_FAULT_FILE. */
int spated_folder_open(const char *path, mode_t mode, struct spate_failure *err);

/* It differs once a folder has been removed, replaced or mounted over. */
struct spated_folder_id {
    dev_t device;
    ino_t inode;
};

/* Both are all zero for what is not there. */
struct spated_folder_id spated_folder_of(int fd);
struct spated_folder_id spated_folder_at(const char *path);

bool spated_folder_is_same(struct spated_folder_id one, struct spated_folder_id other);

#endif

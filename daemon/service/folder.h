/* The folders that the configuration names. */
#ifndef SPATE_DAEMON_SERVICE_FOLDER_H
#define SPATE_DAEMON_SERVICE_FOLDER_H

#include <stdbool.h>
#include <sys/types.h>

#include "proto/error.h"

/* Makes it with `mode`, and its parents, if need be; and checks that it can be written. Returns a
 * descriptor or SPATE_FAULT_FILE. */
int spated_folder_open(const char *path, mode_t mode, struct spate_failure *err);

/* False once the folder has been removed, replaced or mounted over. */
bool spated_folder_is_at(int fd, const char *path);

#endif

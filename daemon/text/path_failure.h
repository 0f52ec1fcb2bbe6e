/* One way to word the failure of a system call on a path that the user gave. */
#ifndef SPATE_DAEMON_TEXT_PATH_FAILURE_H
#define SPATE_DAEMON_TEXT_PATH_FAILURE_H

#include <sys/types.h>

#include "proto/error.h"

/* "cannot ACTION 'PATH': CAUSE; REMEDY", where `cause` is an errno. Returns code. */
int spate_fail_path(struct spate_failure *err, int code, const char *action, const char *path,
                    int cause);

/* "a folder", "a device" and so on, for what is not a regular file. */
const char *spate_file_type_name(mode_t mode);

#endif

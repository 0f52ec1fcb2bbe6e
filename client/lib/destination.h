/* Opens what to receive into, so that the engine writes only where the caller may write. */
#ifndef SPATE_CLIENT_DESTINATION_H
#define SPATE_CLIENT_DESTINATION_H

#include <stdbool.h>
#include <stddef.h>

#include "client/lib/state_folder.h"
#include "proto/error.h"

struct spate_opened_destination {
    int fds[2]; /* the folder, then any device or stream, as control.proto's Receive has them */
    size_t fd_count;
    const char *output_name; /* points into `output`; "" without one */
    bool is_standard_output;
    char state_path[PATH_MAX];
};

/* Takes a folder, which it creates with its parents; or an output, which is the path of one file, a
 * device or a FIFO, or "-"; or neither, for the current folder. A FIFO keeps it waiting until it
 * has a reader. Returns 0, SPATE_FAULT_INVALID or SPATE_FAULT_FILE. */
int spate_opened_destination_open(const char *dir, const char *output,
                                  struct spate_opened_destination *destination,
                                  struct spate_failure *err);
void spate_opened_destination_close(const struct spate_opened_destination *destination);

#endif

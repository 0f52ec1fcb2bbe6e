/* Opens what to receive into, so that the engine writes only where the caller may write. */
#ifndef SPATE_CLIENT_DESTINATION_H
#define SPATE_CLIENT_DESTINATION_H

#include <stddef.h>

#include "client/include/spate.h"
#include "client/lib/state_folder.h"
#include "proto/error.h"
#include "proto/update/basis.h"

struct spate_opened_destination {
    /* The folder, any device or stream, and the bases, as control.proto's Receive has them. */
    int fds[2 + SPATE_MOST_COPIES];
    size_t fd_count;
    bool has_output;
    const char *output_name; /* points into `output`; "" without one */
    char state_path[PATH_MAX];
};

/* Creates a folder with its parents. A FIFO keeps it waiting until it has a reader. Returns 0,
 * SPATE_FAULT_INVALID or SPATE_FAULT_FILE. */
int spate_opened_destination_open(const struct spate_receive_options *options,
                                  struct spate_opened_destination *destination,
                                  struct spate_failure *err);
void spate_opened_destination_close(const struct spate_opened_destination *destination);

#endif

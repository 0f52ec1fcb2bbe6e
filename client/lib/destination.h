/* Opens the folder to receive into, so that the engine writes only where the caller may write. */
#ifndef SPATE_CLIENT_DESTINATION_H
#define SPATE_CLIENT_DESTINATION_H

#include "proto/error.h"

struct spate_destination {
    int folder_fd;
    const char *output_name; /* points into `output`; "" without one */
};

/* Takes a folder, which it creates with its parents, or the path of one file, or neither for the
 * current folder. Returns 0, SPATE_FAULT_INVALID or SPATE_FAULT_FILE. */
int spate_destination_open(const char *dir, const char *output,
                           struct spate_destination *destination, struct spate_failure *err);

#endif

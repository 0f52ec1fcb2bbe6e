/* Where a receiver writes: into a folder, or to a device or a stream. */
#ifndef SPATE_DAEMON_DESTINATION_H
#define SPATE_DAEMON_DESTINATION_H

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>

#include "daemon/storage/dir.h"
#include "proto/transfer/offer.h"
#include "proto/update/basis.h"

struct spate_destination {
    struct spate_porter *porter; /* acts in the folder; NULL if the engine may itself */
    int folder_fd;
    int output_fd; /* a device or a stream, or -1; with one, the folder only keeps resume state */
    bool output_in_order;                       /* take it for a stream, even if it is a device */
    char output_name[SPATE_MAX_NAME_BYTES + 1]; /* if not empty, the name for the only file */
    char state_path[PATH_MAX]; /* if not empty, that state goes here below the folder */
    uint64_t max_bytes;        /* 0 is no limit */
    bool keeps_modes;          /* as they were sent, whatever the umask */

    int basis_fds[SPATE_MOST_COPIES]; /* old copies that were given */
    size_t basis_count;
    bool no_basis;
};

static inline struct spate_dir spate_destination_dir(const struct spate_destination *destination)
{
    return spate_dir_passed(destination->porter, destination->folder_fd, 0);
}

/* Of a basis that is a folder. */
static inline struct spate_dir
spate_destination_basis_dir(const struct spate_destination *destination, size_t basis)
{
    return spate_dir_passed(destination->porter, destination->basis_fds[basis],
                            (destination->output_fd >= 0 ? 2 : 1) + basis);
}

/* The same whenever a receiver is started again on this destination, unless that is a character
 * device. It asks the system several things, so once for a job is enough. */
uint64_t spate_destination_identity(const struct spate_destination *destination);

void spate_destination_close(const struct spate_destination *destination);

#endif

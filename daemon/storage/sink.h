/* Where a transfer's files are written. None has its name until all are verified and synced, and
 * until then the files that they replace are untouched. */
#ifndef SPATE_DAEMON_SINK_H
#define SPATE_DAEMON_SINK_H

#include <stdint.h>

#include "proto/error.h"
#include "proto/transfer/offer.h"
#include "proto/wire/seal.h"

struct spate_destination {
    int folder_fd;
    char output_name[SPATE_MAX_NAME_BYTES + 1]; /* if not empty, the name for the only file */
    uint64_t max_bytes;                         /* 0 is no limit */
};

struct spate_sink;

/* Touches nothing yet. Both arguments must outlast it. Returns NULL when memory is short. */
struct spate_sink *spate_sink_new(const struct spate_destination *destination,
                                  const struct spate_offer *offer, const struct spate_id *id);

/* Once it has been prepared, it must be cleared first. */
void spate_sink_free(struct spate_sink *sink);

/* The rest wait on the disk. */

/* Checks that the offer is wanted and fits, and makes a place for it. */
int spate_sink_prepare(struct spate_sink *sink, struct spate_failure *err);

/* Writes a verified block. Threads may call it at once, with blocks in any order. */
int spate_sink_write(struct spate_sink *sink, const Spate__Wire__Manifest *manifest,
                     const uint8_t *bytes, struct spate_failure *err);

/* Gives the files their names, once every block has been written. */
int spate_sink_commit(struct spate_sink *sink, struct spate_failure *err);

/* Removes whatever has not been committed. */
void spate_sink_clear(struct spate_sink *sink);

#endif

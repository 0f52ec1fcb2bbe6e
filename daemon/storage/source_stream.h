/* A source of unknown length, which is cut into blocks as it comes. */
#ifndef SPATE_DAEMON_SOURCE_STREAM_H
#define SPATE_DAEMON_SOURCE_STREAM_H

#include <time.h>

#include "daemon/storage/source_tree.h"

struct spate_inflow {
    const struct spate_root *root;
    int wake_fd; /* readable once it is interrupted */
    uint32_t block_bytes;
    struct timespec began;
    uint64_t offset;
};

/* The root must outlast it. Only a success needs closing. */
int spate_inflow_open(struct spate_inflow *inflow, const struct spate_root *root,
                      struct spate_failure *err);
void spate_inflow_close(const struct spate_inflow *inflow);

void spate_inflow_interrupt(const struct spate_inflow *inflow);

/* Fills in the offer's "What is sent". */
void spate_inflow_offer(struct spate_inflow *inflow, struct spate_offer *offer);

/* Waits for the next bytes, puts them in `bytes`, and adds their extent to an empty draft. */
int spate_inflow_read(struct spate_inflow *inflow, struct spate_draft *draft, uint8_t *bytes,
                      struct spate_failure *err);

#endif

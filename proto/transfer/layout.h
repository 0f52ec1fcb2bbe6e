/* How files are cut into blocks. Small files share a block, and large ones span many. */
#ifndef SPATE_PROTO_LAYOUT_H
#define SPATE_PROTO_LAYOUT_H

#include <stddef.h>
#include <stdint.h>

#include "proto/error.h"
#include "proto/transfer/block.h"
#include "proto/transfer/offer.h"

struct spate_file {
    char name[SPATE_MAX_NAME_BYTES + 1];
    uint64_t bytes;
    int64_t mtime_s;
    uint32_t mtime_ns;
    uint32_t mode;
};

struct spate_layout;

/* Cuts 1 to SPATE_MAX_FILES files, which must outlast the layout, to fit the offer's blocks, and
 * fills in the offer's name and totals. Returns 0, SPATE_FAULT_LIMIT or SPATE_FAULT_MEMORY. */
int spate_layout_new(struct spate_file *files, size_t count, struct spate_offer *offer,
                     struct spate_layout **layout, struct spate_failure *err);
void spate_layout_free(struct spate_layout *layout);

/* Returns a block's manifest, built in *space. Threads may call it at once. */
const Spate__Wire__Manifest *spate_layout_manifest(const struct spate_layout *layout,
                                                   uint32_t block,
                                                   struct spate_manifest_space *space);

#endif

/* How files are cut into blocks. Small files share a block, large ones span many, and a hole takes
 * only the few bytes that describe it. */
#ifndef SPATE_PROTO_LAYOUT_H
#define SPATE_PROTO_LAYOUT_H

#include <stdint.h>

#include "proto/error.h"
#include "proto/transfer/catalog.h"
#include "proto/transfer/draft.h"
#include "proto/transfer/offer.h"

struct spate_layout;

/* Cuts a catalog that is not empty, and must outlast the layout, to fit the offer's blocks. Fills
 * in the offer's "What is sent". Returns 0, SPATE_FAULT_LIMIT or SPATE_FAULT_MEMORY. */
int spate_layout_new(const struct spate_catalog *catalog, struct spate_offer *offer,
                     struct spate_layout **layout, struct spate_failure *err);
void spate_layout_free(struct spate_layout *layout);

/* Returns a block's manifest, built in *space. Threads may call it at once. */
struct spate_draft *spate_layout_draft(const struct spate_layout *layout, uint32_t block,
                                       struct spate_manifest_space *space);

#endif

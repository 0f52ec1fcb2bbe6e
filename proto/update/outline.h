/* What a span's head and inventory say of its blocks. */
#ifndef SPATE_PROTO_UPDATE_OUTLINE_H
#define SPATE_PROTO_UPDATE_OUTLINE_H

#include "proto/transfer/block.h"

/* How many entries a head's blocks have between them. */
uint32_t spate_head_entries(const Spate__Wire__Head *head);

/* The extents of a span, before any zeros are left out. All zero may be freed. */
struct spate_outline {
    Spate__Wire__Extent *extents;
    uint32_t count;
    uint8_t *paths;
    uint64_t *runs;
};

/* Takes a sound head. The inventory must outlast the outline. Returns false if the two break a rule
 * of blocks, or memory is short. */
bool spate_outline_read(struct spate_outline *outline, const Spate__Wire__Head *head,
                        const struct spate_offer *offer, ProtobufCBinaryData inventory);
void spate_outline_free(struct spate_outline *outline);

/* Makes the block that is so many into the span, from the span's data, and returns its length. */
uint32_t spate_outline_make_block(const struct spate_outline *outline,
                                  const Spate__Wire__Head *head, uint32_t index, uint32_t number,
                                  const uint8_t *data, struct spate_manifest_space *space,
                                  uint8_t *block);

#endif

/* The side information of a block, as bytes. */
#ifndef SPATE_CODEC_PLANES_SIDE_H
#define SPATE_CODEC_PLANES_SIDE_H

#include "codec/planes/block.h"

/* Into SPATE_MOST_SIDE_BYTES of zeros. Returns how many it took, and changes nothing in `side`. */
uint32_t spate_planes_side_write(struct spate_planes_side *side, uint8_t *bytes);

/* Into a `side` of zeros. False if it is not one that fits the frame. */
bool spate_planes_side_read(struct spate_planes_side *side, struct spate_planes_frame frame,
                            const uint8_t *bytes);

/* Of all the planes' codes. */
uint32_t spate_planes_sent_bits(const struct spate_planes_side *side);

#endif

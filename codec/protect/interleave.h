/* Packs small pieces into packets so that a lost packet costs each part at most one, and the order
 * changes little: each goes in the oldest open packet that has none of its part. */
#ifndef SPATE_CODEC_PROTECT_INTERLEAVE_H
#define SPATE_CODEC_PROTECT_INTERLEAVE_H

#include "codec/protect/plan.h"

/* Gives a plan its pieces and packets, the unfilled ones last. If `open` is not NULL, it gets the
 * number of unfilled packets after each piece. Returns false when memory is short. */
bool spate_interleave_pieces(const struct spate_piece *pieces, uint32_t count, uint32_t per_packet,
                             struct spate_plan *plan, uint32_t *open);

#endif

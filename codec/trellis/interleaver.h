/* Interleaving and puncturing. They use integers alone, so every CPU derives the same. */
#ifndef SPATE_CODEC_TRELLIS_INTERLEAVER_H
#define SPATE_CODEC_TRELLIS_INTERLEAVER_H

#include <stdbool.h>

#include "codec/random.h"

/* Fills `order` with 0 to count - 1, in an order drawn evenly from all. */
void spate_interleave(uint32_t *order, uint32_t count, struct spate_random *random);

/* The same, but S-random: entries up to `spread` places apart differ by more than `spread`. That
 * holds up to about sqrt(count / 2) * 0.8, and past it for as many as could be placed. It takes a
 * time of count * spread. */
void spate_interleave_spread(uint32_t *order, uint32_t count, uint32_t spread,
                             struct spate_random *random);

/* Whether bit `index` is among those kept, when `kept` of every `of` are, evenly spaced. */
static inline bool spate_is_kept(uint64_t index, uint64_t kept, uint64_t of)
{
    return index * kept % of + kept >= of;
}

#endif

/* Leaves are dealt in turn to a few fountain codewords. So whatever runs of them a copy lacks, each
 * codeword lacks about as many, and one stream of repair serves copies that lack different runs. */
#ifndef SPATE_CODEC_DELTA_BRAID_H
#define SPATE_CODEC_DELTA_BRAID_H

#include "codec/delta/search.h"
#include "codec/erasure/erasure.h"

#define SPATE_BRAID_SPARES 32U /* repair symbols beyond what is lacking, that decoding can use */

/* The leaves in each codeword. Any beyond the last are zeros. */
uint32_t spate_braid_length(const struct spate_delta_shape *shape);

/* Repair symbols are counted from 0, and are as long as a leaf. Returns false when memory is short.
 */
bool spate_braid_encode(struct spate_coder *coder, const struct spate_delta_shape *shape,
                        const uint8_t *padded, uint32_t codeword, uint32_t first, uint32_t count,
                        uint8_t *out);

/* How many of a codeword's leaves a search has not found. */
uint32_t spate_braid_lacks(const struct spate_search *search, uint32_t codeword);

/* Puts those in the search's data, from at least as many repair symbols. Returns as
 * spate_code_decode does. Threads may call it at once, for different codewords. */
int spate_braid_decode(struct spate_coder *coder, const struct spate_search *search,
                       uint32_t codeword, const uint32_t *ids, const uint8_t *symbols,
                       uint32_t count);

#endif

/* The path through a trellis whose outputs agree best with some soft values. That decodes a
 * convolutional code, and it quantizes to the nearest codeword. */
#ifndef SPATE_CODEC_TRELLIS_VITERBI_H
#define SPATE_CODEC_TRELLIS_VITERBI_H

#include "codec/arena.h"
#include "codec/trellis/trellis.h"

#define SPATE_ANY_STATE UINT32_MAX

/* For paths of up to `most_steps`. The trellis and the arena must outlast it. Returns NULL when
 * memory is short.
 *
 * `cpu_levels` is spate_cpu_levels() of codec/kernels/kernels.h, and changes the speed alone. AVX2
 * serves registers of 5 to 8 bits whose polynomials all tap both ends, as those of good codes do.
 */
struct spate_viterbi *spate_viterbi_new(struct spate_arena *arena,
                                        const struct spate_trellis *trellis, size_t most_steps,
                                        unsigned cpu_levels);

/* Takes a value for each output, on any one scale and never -128, and writes the inputs of the best
 * path that ends in `last_state`, which some path must reach. */
void spate_viterbi_search(struct spate_viterbi *viterbi, const int8_t *values, size_t steps,
                          uint32_t last_state, uint8_t *inputs);

#endif

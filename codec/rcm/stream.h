/* The rateless code: one order of sums and parities, of which every prefix is a good code for some
 * SNR. Its structure comes from integers alone, and docs/rcm.md specifies it. */
#ifndef SPATE_CODEC_RCM_STREAM_H
#define SPATE_CODEC_RCM_STREAM_H

#include "codec/rcm/code.h"

#define SPATE_RCM_BIT_UNIT 32U
#define SPATE_RCM_DENSE 32768U /* shares of ones are in 65536ths */
#define SPATE_RCM_SPARSEST 256U

/* A little over the entropy of so many bits. */
uint32_t spate_rcm_information(uint32_t bits, uint32_t share);

/* Where the stream ends, which is past what the lowest SNR needs. */
static inline uint32_t spate_rcm_most_symbols(uint32_t bits, uint32_t share)
{
    return 14 * spate_rcm_information(bits, share);
}

/* `bits` is a multiple of SPATE_RCM_BIT_UNIT. Returns false when memory is short. */
bool spate_rcm_draw_stream(struct spate_rcm_code *code, struct spate_arena *arena, uint32_t bits,
                           uint32_t share, uint32_t symbols);

#endif

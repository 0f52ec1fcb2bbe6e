/* What the decoder of ldpc.h will do, without running it. `information` is the mutual information
 * of a coded bit and its soft value, from 0 to 1: 1 - H(p) where bits flip with chance p. */
#ifndef SPATE_CODEC_LDPC_MODEL_H
#define SPATE_CODEC_LDPC_MODEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum spate_ldpc_input {
    SPATE_LDPC_HARD, /* bits, all equally trusted */
    SPATE_LDPC_SOFT, /* values under Gaussian noise */
};

/* The chance that a prefix of the codeword does not decode. It never grows with `coded_bytes`,
 * which may run past the codeword's end into repeats. */
double spate_ldpc_failure(uint32_t payload_bytes, uint32_t coded_bytes, double information,
                          enum spate_ldpc_input input);

/* The fewest coded bytes that fail with no more than this chance, up to SPATE_LDPC_MOST_REPEATS
 * whole codewords. */
#define SPATE_LDPC_MOST_REPEATS 16U
uint32_t spate_ldpc_bytes_needed(uint32_t payload_bytes, double failure, double information,
                                 enum spate_ldpc_input input);

/* Bytes of a codeword that came over one channel. Stretches may overlap, and run into repeats. */
struct spate_ldpc_stretch {
    uint32_t first;
    uint32_t bytes;
    double information;
};

/* The gate: false if density evolution, with an allowance for luck, says that decoding these cannot
 * succeed. It knows which parts of the codeword they are. */
bool spate_ldpc_may_decode(uint32_t payload_bytes, const struct spate_ldpc_stretch *stretches,
                           size_t count);

#endif

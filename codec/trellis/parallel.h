/* The classic turbo code: two recursive codes side by side, the second behind an interleaver. */
#ifndef SPATE_CODEC_TRELLIS_PARALLEL_H
#define SPATE_CODEC_TRELLIS_PARALLEL_H

#include "codec/trellis/turbo.h"

#define SPATE_PARALLEL_SCHEDULE "01"

/* The word is the source, then the parity that is kept of the first code, then of the second. */
struct spate_parallel {
    const struct spate_trellis *trellis; /* of one input, and one output: the parity */
    uint32_t source_bits;
    uint32_t parity_bits[2]; /* each up to source_bits, and evenly spaced */
    uint32_t spread;         /* of the interleaver */
    uint64_t seed;
};

/* Returns false when memory is short. */
bool spate_parallel_wire(struct spate_turbo *code, struct spate_arena *arena,
                         const struct spate_parallel *shape);

#endif

/* The inside of a coder, shared by the encoder and the decoder. */
#ifndef SPATE_CODEC_CODER_H
#define SPATE_CODEC_CODER_H

#include "codec/erasure/graph.h"
#include "codec/kernels/kernels.h"

struct spate_cached_chain {
    struct spate_chain chain;
    struct spate_arena memory;
};

struct spate_coder {
    struct spate_kernels kernels;
    struct spate_arena arena; /* reset by each call */
    /* For each kind, the latest first: a transfer has full blocks and a last one. */
    struct spate_cached_chain chains[2][2];
};

bool spate_code_is_valid(const struct spate_code *code);

/* Good until the next call for the same kind. Returns NULL when memory is short. */
const struct spate_chain *spate_coder_chain(struct spate_coder *coder, enum spate_code_kind kind,
                                            uint32_t k);

#endif

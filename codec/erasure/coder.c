#include "codec/erasure/coder.h"

#include <stdlib.h>

struct spate_coder *spate_coder_new(void)
{
    struct spate_coder *coder = calloc(1, sizeof *coder);
    if (coder != NULL) {
        spate_kernels_init(&coder->kernels, spate_cpu_levels());
    }
    return coder;
}

void spate_coder_free(struct spate_coder *coder)
{
    if (coder == NULL) {
        return;
    }
    for (size_t kind = 0; kind < 2; kind++) {
        spate_arena_free(&coder->chains[kind][0].memory);
        spate_arena_free(&coder->chains[kind][1].memory);
    }
    spate_arena_free(&coder->arena);
    free(coder);
}

bool spate_code_is_valid(const struct spate_code *code)
{
    return (code->kind == SPATE_CODE_LDPC || code->kind == SPATE_CODE_FOUNTAIN) && code->k != 0 &&
           code->k <= SPATE_CODE_MAX_SYMBOLS && code->symbol_bytes != 0 &&
           code->symbol_bytes <= SPATE_SYMBOL_MAX_BYTES &&
           code->symbol_bytes % SPATE_SYMBOL_ALIGN == 0;
}

uint32_t spate_code_margin(const struct spate_code *code)
{
    if (code->kind != SPATE_CODE_LDPC || code->k <= SPATE_TINY_BLOCK) {
        return 0;
    }
    /* Each extra symbol halves a binary code's failures. This many keep it under 0.5% extra. */
    return code->k < 1024 ? 4 : code->k / 256 + 1;
}

const struct spate_chain *spate_coder_chain(struct spate_coder *coder, enum spate_code_kind kind,
                                            uint32_t k)
{
    struct spate_cached_chain *latest = &coder->chains[kind][0];
    if (latest->chain.k != k) {
        struct spate_cached_chain older = latest[1];
        latest[1] = *latest;
        *latest = older;
    }
    if (latest->chain.k != k) {
        spate_arena_reset(&latest->memory);
        latest->chain = spate_chain_shape(kind, k);
        latest->chain.sources =
            spate_arena_take(&latest->memory, latest->chain.length, sizeof(uint32_t));
        if (latest->memory.failed) {
            latest->chain.k = 0;
            return NULL;
        }
        spate_chain_shuffle(&latest->chain, kind);
    }
    return &latest->chain;
}

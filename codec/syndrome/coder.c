#include "codec/syndrome/coder.h"

#include <assert.h>
#include <stdlib.h>

#include "codec/kernels/kernels.h"

static spate_row_update *choose_update(unsigned cpu_levels)
{
#if defined(__x86_64__)
    if (cpu_levels & SPATE_CPU_AVX2) {
        return spate_row_update_avx2;
    }
#elif defined(__aarch64__)
    if (cpu_levels & SPATE_CPU_NEON) {
        return spate_row_update_neon;
    }
#else
    (void)cpu_levels;
#endif
    return spate_row_update_portable;
}

struct spate_syndrome_coder *spate_syndrome_coder_new(unsigned cpu_levels)
{
    struct spate_syndrome_coder *coder = calloc(1, sizeof *coder);
    if (coder != NULL) {
        coder->update = choose_update(cpu_levels);
    }
    return coder;
}

void spate_syndrome_coder_free(struct spate_syndrome_coder *coder)
{
    if (coder != NULL) {
        spate_arena_free(&coder->scratch);
        spate_arena_free(&coder->weave_memory);
        free(coder);
    }
}

const struct spate_weave *spate_syndrome_weave(struct spate_syndrome_coder *coder,
                                               uint32_t block_bytes)
{
    assert(block_bytes > 0 && block_bytes <= SPATE_SYNDROME_MOST_BLOCK);
    if (coder->block_bytes != block_bytes) {
        spate_arena_reset(&coder->weave_memory);
        bool is_made = spate_weave_make(&coder->weave, block_bytes, &coder->weave_memory);
        coder->block_bytes = is_made ? block_bytes : 0;
    }
    return coder->block_bytes != 0 ? &coder->weave : NULL;
}

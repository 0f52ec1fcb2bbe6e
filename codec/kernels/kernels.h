/* The two loops in which the erasure codes spend their time, for each kind of CPU. */
#ifndef SPATE_CODEC_KERNELS_H
#define SPATE_CODEC_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#include "codec/kernels/field.h"
#include "codec/lists.h"

#define SPATE_KERNEL_UNIT 16U

/* Equally spaced symbols, or the same stripe of each. No alignment is needed. */
struct spate_symbols {
    uint8_t *base;
    size_t stride;
    size_t bytes; /* a multiple of SPATE_KERNEL_UNIT */
};

static inline uint8_t *spate_symbol(const struct spate_symbols *symbols, uint32_t index)
{
    return symbols->base + index * symbols->stride;
}

static inline struct spate_symbols spate_symbols_from(const struct spate_symbols *symbols,
                                                      uint32_t first)
{
    return (struct spate_symbols){spate_symbol(symbols, first), symbols->stride, symbols->bytes};
}

enum spate_cpu_level {
    SPATE_CPU_AVX2 = 1 << 0,
    SPATE_CPU_AVX512 = 1 << 1, /* F and BW, with GFNI */
    SPATE_CPU_NEON = 1 << 2,
};

/* In both kernels `start` may be NULL, which stands for zeros, and may be the same as `out`.
 * `out` is none of the picked symbols. */
struct spate_kernels {
    /* out = start + the picked symbols */
    void (*sum)(uint8_t *out, const uint8_t *start, const struct spate_symbols *from,
                struct spate_list picks);
    /* out = start + the picked symbols, each times its factor */
    void (*combine)(uint8_t *out, const uint8_t *start, const struct spate_symbols *from,
                    struct spate_list picks, const uint8_t *factors,
                    const struct spate_field *field);
    struct spate_field field;
};

/* The set of levels that this machine runs. */
unsigned spate_cpu_levels(void);

/* Chooses the fastest kernels among `levels`; with none, portable C. */
void spate_kernels_init(struct spate_kernels *kernels, unsigned levels);

#endif

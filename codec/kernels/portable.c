/* The kernels in plain C: the fallback, and the reference for every other level. */
#include <string.h>

#include "codec/kernels/levels.h"

static void begin(uint8_t *out, const uint8_t *start, size_t bytes)
{
    if (start == NULL) {
        memset(out, 0, bytes);
    } else if (start != out) {
        memcpy(out, start, bytes);
    }
}

static void add(uint8_t *restrict out, const uint8_t *restrict in, size_t bytes)
{
    for (size_t at = 0; at < bytes; at += SPATE_KERNEL_UNIT) {
        /* A fixed length lets the compiler use whatever vectors the CPU family always has. */
        for (size_t i = 0; i < SPATE_KERNEL_UNIT; i++) {
            out[at + i] ^= in[at + i];
        }
    }
}

static void sum(uint8_t *out, const uint8_t *start, const struct spate_symbols *from,
                struct spate_list picks)
{
    begin(out, start, from->bytes);
    for (uint32_t i = 0; i < picks.count; i++) {
        add(out, spate_symbol(from, picks.items[i]), from->bytes);
    }
}

static void combine(uint8_t *out, const uint8_t *start, const struct spate_symbols *from,
                    struct spate_list picks, const uint8_t *factors,
                    const struct spate_field *field)
{
    size_t bytes = from->bytes;
    begin(out, start, bytes);
    for (uint32_t i = 0; i < picks.count; i++) {
        const uint8_t *in = spate_symbol(from, picks.items[i]);
        uint8_t factor = factors[i];
        for (size_t at = 0; at < bytes; at++) {
            out[at] ^= spate_field_multiply(field, factor, in[at]);
        }
    }
}

void spate_kernels_use_portable(struct spate_kernels *kernels)
{
    kernels->sum = sum;
    kernels->combine = combine;
}

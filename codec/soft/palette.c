#include "codec/soft/palette.h"

#include "codec/soft/bpsk.h"

/* A code is its cell's number, doubled, plus 1 on the negative side. */
#define GROUP 8U

struct spate_soft_palette spate_soft_palette_of(const struct spate_quantizer *quantizer,
                                                double steps_per_nat)
{
    struct spate_soft_palette palette = {.bits = (uint8_t)quantizer->bits};
    for (size_t i = 0; i < quantizer->cells; i++) {
        palette.values[2 * i] = spate_soft_round(quantizer->llrs[i] * steps_per_nat);
        palette.values[2 * i + 1] = (int8_t)-palette.values[2 * i];
    }
    return palette;
}

static void list_codes(const struct spate_quantizer *quantizer, double nats_per_step,
                       uint8_t codes[256])
{
    double heard_per_step = nats_per_step * quantizer->sigma * quantizer->sigma / 2;
    unsigned cell = 0;
    codes[0] = 0;
    for (unsigned size = 1; size <= 128; size++) {
        while (cell + 1 < quantizer->cells && size * heard_per_step >= quantizer->edges[cell + 1]) {
            cell++;
        }
        codes[size] = (uint8_t)(2 * cell);
        codes[256 - size] = (uint8_t)(2 * cell + 1);
    }
}

void spate_soft_pack(const struct spate_quantizer *quantizer, double nats_per_step,
                     const int8_t *values, size_t count, uint8_t *packed)
{
    uint8_t codes[256];
    list_codes(quantizer, nats_per_step, codes);
    unsigned bits = quantizer->bits;
    for (size_t at = 0; at < count; at += GROUP) {
        uint64_t group = 0;
        for (size_t i = count - at < GROUP ? count - at : GROUP; i-- > 0;) {
            group = group << bits | codes[(uint8_t)values[at + i]];
        }
        for (unsigned i = 0; i < bits; i++, group >>= 8) {
            *packed++ = (uint8_t)group;
        }
    }
}

void spate_soft_unpack_onto(const struct spate_soft_palette *palette, const uint8_t *packed,
                            size_t count, int8_t *sums)
{
    unsigned bits = palette->bits;
    for (size_t at = 0; at < count; at += GROUP) {
        uint64_t group = 0;
        for (unsigned i = 0; i < bits; i++) {
            group |= (uint64_t)*packed++ << 8 * i;
        }
        size_t end = count - at < GROUP ? count : at + GROUP;
        for (size_t i = at; i < end; i++, group >>= bits) {
            int sum = sums[i] + palette->values[group & ((1U << bits) - 1)];
            sum = sum < SPATE_SOFT_MAX ? sum : SPATE_SOFT_MAX;
            sums[i] = (int8_t)(sum > -SPATE_SOFT_MAX ? sum : -SPATE_SOFT_MAX);
        }
    }
}

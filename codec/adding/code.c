#include "codec/adding/code.h"

#include <math.h>

#include "codec/joint/channel.h"
#include "codec/soft/bpsk.h"

bool spate_adding_is_sound(struct spate_adding_shape shape)
{
    return shape.bits % 16 == 0 && shape.bits <= SPATE_ADDING_MOST_BITS &&
           shape.projections <= 2 * shape.bits && shape.parities <= 2 * shape.bits &&
           shape.degree > 0 && shape.degree <= SPATE_ADDING_MOST_DEGREE &&
           shape.degree <= shape.parities;
}

double spate_adding_limit_db(struct spate_adding_shape shape, double differ)
{
    double rate = shape.bits * (1 + spate_binary_entropy(differ)) / spate_adding_samples(shape);
    return 10 * log10(exp2(rate) - 1);
}

bool spate_adding_draw(struct spate_adding_code *code, struct spate_arena *arena,
                       struct spate_adding_shape shape)
{
    code->shape = shape;
    spate_rcm_draw_sums(&code->projections, arena, &spate_rcm_12, shape.bits, shape.projections,
                        &(struct spate_random){0});
    for (unsigned sender = 0; sender < 2; sender++) {
        spate_rcm_draw_checks(&code->checks[sender], arena, shape.bits, shape.parities,
                              shape.degree, &(struct spate_random){sender + 1});
    }
    return !arena->failed;
}

static float level_of(uint8_t bit)
{
    return (float)(bit == 0 ? SPATE_ADDING_AMPLITUDE : -SPATE_ADDING_AMPLITUDE);
}

void spate_adding_encode(const struct spate_adding_code *code, unsigned sender, const uint8_t *bits,
                         float complex *samples)
{
    samples[spate_adding_samples(code->shape) - 1] = 0;
    float *value = (float *)samples;
    for (uint32_t i = 0; i < code->shape.bits; i++) {
        *value++ = level_of(bits[i]);
    }
    for (uint32_t i = 0; i < code->shape.projections; i++) {
        *value++ = (float)(SPATE_ADDING_UNIT * spate_rcm_sum(&code->projections, i, bits));
    }
    for (uint32_t i = 0; i < code->shape.parities; i++) {
        *value++ = level_of(spate_rcm_parity(&code->checks[sender], i, bits));
    }
}

#include "codec/rcm/code.h"

#include <math.h>

bool spate_rcm_draw_code(struct spate_rcm_code *code, struct spate_arena *arena,
                         const struct spate_rcm_shape *shape, struct spate_random *random)
{
    *code = (struct spate_rcm_code){
        .bits = shape->bits,
        .ones = shape->ones,
        .weights = shape->weights,
        .symbols = shape->sums + shape->parities,
        .is_parity = spate_arena_take(arena, shape->sums + shape->parities, sizeof(bool)),
    };
    if (!spate_rcm_draw_sums(&code->sums, arena, shape->weights, shape->bits, shape->sums,
                             random) ||
        !spate_rcm_draw_checks(&code->checks, arena, shape->bits, shape->parities, shape->degree,
                               random)) {
        return false;
    }
    for (uint32_t i = 0; i < code->symbols; i++) {
        code->is_parity[i] = i >= shape->sums;
    }
    return true;
}

float spate_rcm_gain(const struct spate_rcm_code *code)
{
    int squares = 0;
    for (uint32_t i = 0; i < code->weights->pairs; i++) {
        squares += 2 * code->weights->orders[0][i] * code->weights->orders[0][i];
    }
    return (float)(1 / sqrt(2 * code->ones * (1 - code->ones) * squares));
}

void spate_rcm_modulate(const struct spate_rcm_code *code, uint8_t *word, float *symbols)
{
    for (uint32_t i = 0; i < code->sweeps.count; i++) {
        word[code->bits + i] = spate_rcm_parity(&code->sweeps, i, word);
    }
    float gain = spate_rcm_gain(code);
    uint32_t sum = 0;
    uint32_t check = 0;
    for (uint32_t i = 0; i < code->symbols; i++) {
        if (code->is_parity[i]) {
            int sign = 1 - 2 * spate_rcm_parity(&code->checks, check++, word);
            symbols[i] = SPATE_RCM_PARITY_SIZE * (float)sign;
        } else {
            symbols[i] = gain * (float)spate_rcm_sum(&code->sums, sum++, word);
        }
    }
}

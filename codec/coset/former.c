#include "codec/coset/former.h"

#include <math.h>
#include <string.h>

#include "codec/trellis/interleaver.h"
#include "codec/trellis/parallel.h"

enum { ORDER_SEED = 1, SCATTER_SEED = 2, MOST_SPREAD = 64 };

struct spate_former {
    struct spate_coset_shape shape;
    struct spate_trellis parity, inner;
    struct spate_turbo code;
    struct spate_turbo derived; /* its parts that make bits beyond the block's own */
    struct spate_turbo checks;  /* and those that make the syndrome */
    struct spate_turbo_decoder decoder;
    uint8_t *word;
};

static const struct spate_polynomials parities[] = {
    [2] = {2, 07, {05}}, [3] = {3, 013, {017}}, [4] = {4, 023, {031}}};

/* The serial form's inner code is 1 / (1 + D). This undoes it. */
static const struct spate_polynomials differences = {1, 0, {03}};

uint32_t spate_coset_most_bits(enum spate_coset_form form, uint32_t bits)
{
    return form == SPATE_COSET_PARALLEL ? bits / 3 * 2 : bits / 2;
}

static uint32_t spread_for(uint32_t count)
{
    uint32_t spread = MOST_SPREAD;
    while (28 * spread * spread / 5 > count) {
        spread--;
    }
    return spread;
}

/* Adds the parity code. Its steps take the word's bits as `order` lists them, or else in turn. */
static bool wire_parity(struct spate_former *former, struct spate_arena *arena,
                        const uint32_t *order)
{
    uint32_t kept = former->shape.syndrome_bits;
    uint32_t steps = former->shape.bits - kept;
    struct spate_turbo_part *part = spate_turbo_add(&former->code, arena, &former->parity, steps);
    for (uint32_t i = 0, next = 0; part != NULL && i < 2 * steps; i++) {
        if (i % 2 == 0 || spate_is_kept(i / 2, kept, steps)) {
            part->wires[i] = order != NULL ? order[next] : next;
            next++;
        }
    }
    return part != NULL;
}

static bool wire_serial(struct spate_former *former, struct spate_arena *arena)
{
    uint32_t bits = former->shape.bits;
    uint32_t *order = spate_arena_take(arena, bits, sizeof *order);
    struct spate_turbo_part *inner = spate_turbo_add(&former->code, arena, &former->inner, bits);
    if (arena->failed) {
        return false;
    }
    spate_interleave_spread(order, bits, spread_for(bits), &(struct spate_random){ORDER_SEED});
    for (uint32_t i = 0, *wires = inner->wires; i < bits; i++) {
        *wires++ = i;
        *wires++ = bits + i;
        order[i] += bits;
    }
    former->code.bits = 2 * bits;
    former->derived = former->code;
    return wire_parity(former, arena, order);
}

static bool wire(struct spate_former *former, struct spate_arena *arena)
{
    const struct spate_coset_shape *shape = &former->shape;
    if (shape->form == SPATE_COSET_SERIAL) {
        return wire_serial(former, arena);
    }
    if (shape->form == SPATE_COSET_CONVOLUTIONAL) {
        former->code.bits = shape->bits;
        return wire_parity(former, arena, NULL);
    }
    uint32_t steps = shape->bits - shape->syndrome_bits;
    const struct spate_parallel parallel = {
        .trellis = &former->parity,
        .source_bits = steps,
        .parity_bits = {(shape->syndrome_bits + 1) / 2, shape->syndrome_bits / 2},
        .spread = spread_for(steps),
        .seed = ORDER_SEED,
    };
    return spate_parallel_wire(&former->code, arena, &parallel);
}

/* Moves each parity bit to any step since the last one's old place. At even spaces they can keep
 * time with the register's own period, and then never see some errors. */
static void scatter(struct spate_turbo_part *part, struct spate_random *random)
{
    uint32_t *outputs = part->wires + 1;
    for (size_t step = 0, first = 0; step < part->steps; step++) {
        uint32_t bit = outputs[2 * step];
        if (bit != SPATE_UNWIRED) {
            outputs[2 * step] = SPATE_UNWIRED;
            outputs[2 * (first + spate_random_below(random, (uint32_t)(step + 1 - first)))] = bit;
            first = step + 1;
        }
    }
}

struct spate_former *spate_former_new(struct spate_arena *arena,
                                      const struct spate_coset_shape *shape)
{
    struct spate_former *former = spate_arena_take_filled(arena, 1, sizeof *former, 0);
    if (former == NULL) {
        return NULL;
    }
    former->shape = *shape;
    spate_trellis_of_polynomials(&former->parity, &parities[shape->memory]);
    spate_trellis_of_polynomials(&former->inner, &differences);
    if (!wire(former, arena)) {
        return NULL;
    }
    struct spate_random random = {SCATTER_SEED};
    for (uint32_t p = former->derived.part_count; p < former->code.part_count; p++) {
        if (!shape->is_even) {
            scatter(&former->code.parts[p], &random);
        }
        former->checks.parts[former->checks.part_count++] = former->code.parts[p];
    }
    former->word = spate_arena_take(arena, former->code.bits, 1);
    return spate_turbo_decoder_init(&former->decoder, arena, &former->code) ? former : NULL;
}

void spate_former_syndrome(struct spate_former *former, const uint8_t *block, uint8_t *syndrome)
{
    memcpy(former->word, block, former->shape.bits);
    spate_turbo_encode(&former->derived, former->word);
    spate_turbo_syndrome(&former->checks, former->word, syndrome);
}

void spate_former_decode(struct spate_former *former, const uint8_t *syndrome, double differ,
                         uint32_t most_rounds, uint8_t *copy)
{
    float trust = (float)log((1 - differ) / differ);
    for (uint32_t i = 0; i < former->code.bits; i++) {
        former->decoder.beliefs[i] = i < former->shape.bits ? trust * (float)(1 - 2 * copy[i]) : 0;
    }
    spate_turbo_set_syndrome(&former->checks, syndrome);
    bool is_alone = former->code.part_count == 1;
    spate_turbo_decode(&former->decoder, is_alone ? "0" : "01", is_alone ? 1 : most_rounds);
    spate_turbo_decide(&former->decoder, former->shape.bits, copy);
}

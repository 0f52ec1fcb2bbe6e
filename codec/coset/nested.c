/* The quantizer's first input alone drives a code of four states, the *inner* one. Its other inputs
 * are sent as they are, and so shift that code by a known word. The first input, times the inner
 * code's feedback, is the *seam*, of which only the syndrome under a repetition code is sent. */
#include "codec/coset/nested.h"

#include <math.h>
#include <string.h>

#include "codec/coset/limits.h"
#include "codec/soft/bpsk.h"
#include "codec/trellis/interleaver.h"
#include "codec/trellis/turbo.h"
#include "codec/trellis/viterbi.h"

enum { ORDER_SEED = 1, DITHER_SEED = 2, SPREAD = 32, MOST_INPUTS = 3, DEVIATIONS = 7 };

static const struct design {
    uint32_t inputs; /* there is one more output */
    struct spate_polynomials rows[MOST_INPUTS];
    uint32_t feedback;
    double distortion;
    double efficiency; /* the share of the copy's capacity that the decoder can be trusted to use */
} designs[] = {
    [SPATE_NESTED_COARSE] = {2, {{2, 0, {05, 04, 03}}, {2, 0, {02, 07, 05}}}, 05, 0.075, 0.7},
    [SPATE_NESTED_FINE] = {3,
                           {{2, 0, {07, 06, 07, 04}},
                            {2, 0, {01, 07, 01, 07}},
                            {1, 0, {02, 03, 01, 0}}},
                           06,
                           0.051,
                           0.62},
};

struct spate_nested {
    struct spate_nested_shape shape;
    const struct design *design;
    uint32_t steps, bits; /* the bits are the block's, and zeros to fill the steps */
    struct spate_trellis quantizer, to_seam, inner, outer;
    struct spate_viterbi *viterbi;
    struct spate_turbo code;
    struct spate_turbo_decoder decoder;
    uint8_t *word;     /* the likeness, then the seam */
    uint8_t *syndrome; /* the shift, then the outer code's */
    uint8_t *index;    /* the quantizer's inputs */
    uint8_t *dither, *sent;
    int8_t *values;
};

double spate_nested_distortion(enum spate_nested_quantizer quantizer)
{
    return designs[quantizer].distortion;
}

uint32_t spate_nested_repeats(enum spate_nested_quantizer quantizer, uint32_t bytes, double differ)
{
    const struct design *design = &designs[quantizer];
    double flips = spate_flips_in_turn(differ, design->distortion);
    double worst = fmin(flips + DEVIATIONS * sqrt(flips * (1 - flips) / (8.0 * bytes)), 0.5);
    double learnt = design->efficiency * spate_flip_capacity(worst) * (design->inputs + 1);
    for (uint32_t i = SPATE_NESTED_LEAST_REPEATS; i <= SPATE_NESTED_MOST_REPEATS; i++) {
        if (i * learnt >= 1) {
            return i;
        }
    }
    return 0;
}

static uint32_t count_steps(const struct spate_nested_shape *shape)
{
    size_t outputs = designs[shape->quantizer].inputs + 1;
    size_t unit = outputs * (shape->repeats > 0 ? shape->repeats : 1);
    return (uint32_t)(spate_round_up(8 * (size_t)shape->bytes, unit) / outputs);
}

static uint32_t count_sent(const struct spate_nested_shape *shape)
{
    uint32_t steps = count_steps(shape);
    return steps * designs[shape->quantizer].inputs -
           (shape->repeats > 0 ? steps / shape->repeats : 0);
}

uint32_t spate_nested_body_bytes(const struct spate_nested_shape *shape)
{
    return (count_sent(shape) + 7) / 8;
}

/* The state holds each row's register, the first lowest and each with its newest bit highest. */
static struct spate_branch quantizer_step(const void *code, uint32_t state, uint32_t inputs)
{
    const struct design *design = code;
    struct spate_branch branch = {0};
    for (uint32_t i = 0, place = 0; i < design->inputs; place += design->rows[i++].memory) {
        const struct spate_polynomials *row = &design->rows[i];
        uint32_t input = inputs >> (design->inputs - 1 - i) & 1;
        uint32_t contents = input << row->memory | (state >> place & ((1U << row->memory) - 1));
        for (uint32_t j = 0; j <= design->inputs; j++) {
            branch.outputs ^=
                (uint8_t)(__builtin_parity(contents & row->generators[j]) << (design->inputs - j));
        }
        branch.next |= (uint16_t)(contents >> 1 << place);
    }
    return branch;
}

static void make_trellises(struct spate_nested *nested)
{
    const struct design *design = nested->design;
    nested->quantizer = (struct spate_trellis){
        .states = 1, .input_bits = design->inputs, .output_bits = design->inputs + 1};
    for (uint32_t i = 0; i < design->inputs; i++) {
        nested->quantizer.states <<= design->rows[i].memory;
    }
    spate_trellis_tabulate(&nested->quantizer, quantizer_step, design);

    struct spate_polynomials inner = design->rows[0];
    inner.feedback = design->feedback;
    spate_trellis_of_polynomials(&nested->inner, &inner);
    spate_trellis_of_polynomials(&nested->to_seam,
                                 &(struct spate_polynomials){inner.memory, 0, {inner.feedback}});
    struct spate_polynomials outer = {0};
    for (uint32_t i = 1; i < nested->shape.repeats; i++) {
        outer.generators[i - 1] = 1;
    }
    spate_trellis_of_polynomials(&nested->outer, &outer);
}

static bool wire(struct spate_nested *nested, struct spate_arena *arena)
{
    uint32_t steps = nested->steps;
    struct spate_turbo *code = &nested->code;
    code->bits = nested->bits + steps;
    spate_turbo_add(code, arena, &nested->inner, steps);
    spate_turbo_add(code, arena, &nested->outer, steps / nested->shape.repeats);
    if (arena->failed) {
        return false;
    }
    uint32_t *order = code->parts[1].wires;
    spate_interleave_spread(order, steps, SPREAD, &(struct spate_random){ORDER_SEED});
    for (uint32_t step = 0, bit = 0, *wires = code->parts[0].wires; step < steps; step++) {
        order[step] += nested->bits;
        *wires++ = nested->bits + step;
        for (uint32_t i = 0; i < nested->inner.output_bits; i++) {
            *wires++ = bit++;
        }
    }
    return spate_turbo_decoder_init(&nested->decoder, arena, code);
}

struct spate_nested *spate_nested_new(struct spate_arena *arena,
                                      const struct spate_nested_shape *shape)
{
    struct spate_nested *nested = spate_arena_take_filled(arena, 1, sizeof *nested, 0);
    if (nested == NULL) {
        return NULL;
    }
    nested->shape = *shape;
    nested->design = &designs[shape->quantizer];
    nested->steps = count_steps(shape);
    nested->bits = nested->steps * (nested->design->inputs + 1);
    make_trellises(nested);
    nested->viterbi = spate_viterbi_new(arena, &nested->quantizer, nested->steps, 0);
    nested->word = spate_arena_take(arena, nested->bits + nested->steps, 1);
    nested->syndrome = spate_arena_take(arena, nested->bits + nested->steps, 1);
    nested->index = spate_arena_take(arena, nested->bits, 1);
    nested->dither = spate_arena_take(arena, nested->bits, 1);
    nested->sent = spate_arena_take(arena, nested->bits, 1);
    nested->values = spate_arena_take(arena, nested->bits, 1);
    if (arena->failed || (shape->repeats > 0 && !wire(nested, arena))) {
        return NULL;
    }
    /* It makes any block look random, so that all have the same distortion. */
    struct spate_random random = {DITHER_SEED};
    for (uint32_t i = 0; i < nested->bits; i++) {
        nested->dither[i] = spate_random_next(&random) & 1;
    }
    return nested;
}

static void add_to_word(struct spate_nested *nested, const uint8_t *bits)
{
    for (uint32_t i = 0; i < nested->bits; i++) {
        nested->word[i] ^= bits[i];
    }
}

static void take_block(struct spate_nested *nested, const uint8_t *block)
{
    memset(nested->word, 0, nested->bits);
    spate_bits_unpack(block, 8 * (size_t)nested->shape.bytes, nested->word);
    add_to_word(nested, nested->dither);
}

static void give_block(struct spate_nested *nested, uint8_t *block)
{
    add_to_word(nested, nested->dither);
    spate_bits_pack(nested->word, 8 * (size_t)nested->shape.bytes, block);
}

uint32_t spate_nested_encode(struct spate_nested *nested, uint8_t *block, uint8_t *body)
{
    uint32_t steps = nested->steps;
    take_block(nested, block);
    for (uint32_t i = 0; i < nested->bits; i++) {
        nested->values[i] = (int8_t)(1 - 2 * nested->word[i]);
    }
    spate_viterbi_search(nested->viterbi, nested->values, steps, SPATE_ANY_STATE, nested->index);
    spate_trellis_encode(&nested->quantizer, nested->index, steps, nested->word);
    uint32_t changed = 0;
    for (uint32_t i = 0; i < 8 * nested->shape.bytes; i++) {
        changed += nested->word[i] != (nested->values[i] < 0);
    }

    uint32_t inputs = nested->design->inputs;
    uint8_t *seam = nested->word + nested->bits;
    uint8_t *sent = nested->sent;
    for (size_t step = 0; step < steps; step++, sent += inputs - 1) {
        seam[step] = nested->index[step * inputs];
        memcpy(sent, nested->index + step * inputs + 1, inputs - 1);
    }
    spate_trellis_encode(&nested->to_seam, seam, steps, seam);
    if (nested->shape.repeats > 0) {
        uint32_t count = spate_turbo_syndrome(&nested->code, nested->word, nested->syndrome);
        memcpy(sent, nested->syndrome + nested->bits, count - nested->bits);
    } else {
        memcpy(sent, seam, steps);
    }
    spate_bits_pack(nested->sent, count_sent(&nested->shape), body);
    give_block(nested, block);
    return changed;
}

void spate_nested_decode(struct spate_nested *nested, const uint8_t *body, double differ,
                         uint32_t most_rounds, uint8_t *copy)
{
    uint32_t steps = nested->steps;
    uint32_t inputs = nested->design->inputs;
    const uint8_t *sent = nested->sent;
    spate_bits_unpack(body, count_sent(&nested->shape), nested->sent);
    for (size_t step = 0; step < steps; step++, sent += inputs - 1) {
        nested->index[step * inputs] = 0;
        memcpy(nested->index + step * inputs + 1, sent, inputs - 1);
    }
    spate_trellis_encode(&nested->quantizer, nested->index, steps, nested->syndrome);
    if (nested->shape.repeats > 0) {
        memcpy(nested->syndrome + nested->bits, sent, steps - steps / nested->shape.repeats);
        spate_turbo_set_syndrome(&nested->code, nested->syndrome);
        double flips = spate_flips_in_turn(differ, nested->design->distortion);
        float trust = (float)log((1 - flips) / flips);
        take_block(nested, copy);
        for (uint32_t i = 0; i < nested->code.bits; i++) {
            nested->decoder.beliefs[i] =
                i < nested->bits ? trust * (float)(1 - 2 * nested->word[i]) : 0;
        }
        spate_turbo_decode(&nested->decoder, "01", most_rounds);
        spate_turbo_decide(&nested->decoder, nested->bits, nested->word);
    } else {
        spate_trellis_encode(&nested->inner, sent, steps, nested->word);
        add_to_word(nested, nested->syndrome);
    }
    give_block(nested, copy);
}

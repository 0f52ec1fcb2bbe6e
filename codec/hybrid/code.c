#include "codec/hybrid/code.h"

#include <string.h>

#include "codec/trellis/bcjr.h"
#include "codec/trellis/interleaver.h"

#define SPREAD 16U

/* D^2 / (1 + D + D^2) */
static const struct spate_polynomials outer_code = {
    .memory = 2, .feedback = 07, .generators = {01}};

/* (source (1 + D + D^2) + outer parity) / (1 + D^2) */
static struct spate_branch inner_step(const void *code, uint32_t state, uint32_t inputs)
{
    (void)code;
    uint32_t source = inputs >> 1;
    uint32_t parity = (source ^ inputs ^ state >> 1) & 1;
    return (struct spate_branch){(uint16_t)((source ^ (state & 1)) << 1 | (source ^ parity)),
                                 (uint8_t)parity};
}

uint32_t spate_hybrid_coded_bytes(uint32_t payload_bytes)
{
    return SPATE_HYBRID_EXPANSION * (payload_bytes > SPATE_HYBRID_LEAST_PAYLOAD
                                         ? payload_bytes
                                         : SPATE_HYBRID_LEAST_PAYLOAD);
}

/* A step of the word is a source bit, then each branch's outer and inner parity. */
static void wire(struct spate_hybrid *hybrid, uint32_t *source_order, uint32_t *parity_order)
{
    struct spate_random random = {hybrid->steps};
    spate_interleave_spread(source_order, hybrid->steps, SPREAD, &random);
    for (uint32_t branch = 0; branch < 2; branch++) {
        spate_interleave_spread(parity_order, hybrid->steps, SPREAD, &random);
        uint32_t *outer = hybrid->code.parts[2 * branch + SPATE_HYBRID_OUTER].wires;
        uint32_t *inner = hybrid->code.parts[2 * branch + SPATE_HYBRID_INNER].wires;
        for (uint32_t step = 0; step < hybrid->steps; step++, outer += 2, inner += 3) {
            uint32_t source = branch == 0 ? step : source_order[step];
            outer[0] = inner[0] = SPATE_HYBRID_EXPANSION * source;
            outer[1] = SPATE_HYBRID_EXPANSION * parity_order[step] + 2 * branch + 1;
            inner[1] = SPATE_HYBRID_EXPANSION * step + 2 * branch + 1;
            inner[2] = inner[1] + 1;
        }
    }
}

bool spate_hybrid_init(struct spate_hybrid *hybrid, struct spate_arena *arena,
                       uint32_t payload_bytes)
{
    uint32_t bits = 8 * spate_hybrid_coded_bytes(payload_bytes);
    uint32_t steps = bits / SPATE_HYBRID_EXPANSION;
    *hybrid = (struct spate_hybrid){
        .payload_bytes = payload_bytes,
        .steps = steps,
        .inner = {.states = 4, .input_bits = 2, .output_bits = 1},
        .code = {.bits = bits},
        .word = spate_arena_take(arena, bits, 1),
        .spare = spate_arena_take(arena, bits, 1),
    };
    spate_trellis_of_polynomials(&hybrid->outer, &outer_code);
    spate_trellis_tabulate(&hybrid->inner, inner_step, NULL);
    for (uint32_t branch = 0; branch < 2; branch++) {
        spate_turbo_add(&hybrid->code, arena, &hybrid->outer, steps);
        spate_turbo_add(&hybrid->code, arena, &hybrid->inner, steps);
    }
    uint32_t *orders = spate_arena_take(arena, steps, 2 * sizeof *orders);
    if (!spate_turbo_decoder_init(&hybrid->decoder, arena, &hybrid->code)) {
        return false;
    }
    wire(hybrid, orders, orders + steps);
    return true;
}

void spate_hybrid_encode(struct spate_hybrid *hybrid, const uint8_t *payload, uint8_t *coded)
{
    memset(hybrid->spare, 0, hybrid->steps);
    spate_bits_unpack(payload, 8 * (size_t)hybrid->payload_bytes, hybrid->spare);
    for (size_t step = 0; step < hybrid->steps; step++) {
        hybrid->word[SPATE_HYBRID_EXPANSION * step] = hybrid->spare[step];
    }
    spate_turbo_encode(&hybrid->code, hybrid->word);
    spate_bits_pack(hybrid->word, hybrid->code.bits, coded);
}

void spate_hybrid_hear(struct spate_hybrid *hybrid, const int8_t *values)
{
    float *beliefs = hybrid->decoder.beliefs;
    for (uint32_t i = 0; i < hybrid->code.bits; i++) {
        beliefs[i] = (float)values[i] / SPATE_HYBRID_STEPS_PER_NAT;
    }
    for (size_t step = 8 * (size_t)hybrid->payload_bytes; step < hybrid->steps; step++) {
        beliefs[SPATE_HYBRID_EXPANSION * step] = SPATE_BCJR_CERTAIN;
    }
    spate_turbo_start(&hybrid->decoder);
    hybrid->passes = 0;
}

void spate_hybrid_pass(struct spate_hybrid *hybrid, uint32_t local_rounds)
{
    uint32_t pass = hybrid->passes++;
    /* The outer code has the last word, and the first too once the other branch has spoken. */
    for (uint32_t visit = pass == 0; visit <= 2 * local_rounds; visit++) {
        uint32_t part = 2 * (pass % 2) + visit % 2;
        spate_turbo_visit(&hybrid->decoder, part);
        if (hybrid->watch != NULL) {
            hybrid->watch(hybrid->watcher, part);
        }
    }
}

static bool has_codeword(struct spate_hybrid *hybrid)
{
    spate_turbo_decide(&hybrid->decoder, hybrid->code.bits, hybrid->word);
    uint32_t checks = spate_turbo_syndrome(&hybrid->code, hybrid->word, hybrid->spare);
    return memchr(hybrid->spare, 1, checks) == NULL;
}

bool spate_hybrid_decode(struct spate_hybrid *hybrid, const int8_t *values,
                         struct spate_hybrid_rounds most, uint8_t *payload)
{
    spate_hybrid_hear(hybrid, values);
    bool is_found = has_codeword(hybrid);
    while (!is_found && hybrid->passes < 2 * most.global) {
        spate_hybrid_pass(hybrid, most.local);
        is_found = has_codeword(hybrid);
    }
    for (size_t step = 0; step < hybrid->steps; step++) {
        hybrid->spare[step] = hybrid->word[SPATE_HYBRID_EXPANSION * step];
    }
    spate_bits_pack(hybrid->spare, 8 * (size_t)hybrid->payload_bytes, payload);
    return is_found;
}

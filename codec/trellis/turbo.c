#include "codec/trellis/turbo.h"

#include <assert.h>
#include <string.h>

#include "codec/trellis/bcjr.h"

#define QUIET_ROUNDS 2U

static uint32_t wires_per_step(const struct spate_trellis *trellis)
{
    return trellis->input_bits + trellis->output_bits;
}

static size_t wire_count(const struct spate_turbo_part *part)
{
    return (size_t)part->steps * wires_per_step(part->trellis);
}

struct spate_turbo_part *spate_turbo_add(struct spate_turbo *code, struct spate_arena *arena,
                                         const struct spate_trellis *trellis, uint32_t steps)
{
    assert(code->part_count < SPATE_TURBO_MOST_PARTS);
    struct spate_turbo_part *part = &code->parts[code->part_count++];
    *part = (struct spate_turbo_part){.trellis = trellis, .steps = steps};
    part->wires = spate_arena_take_filled(arena, wire_count(part), sizeof *part->wires, 0xff);
    part->flips = spate_arena_take_filled(arena, wire_count(part), 1, 0);
    return arena->failed ? NULL : part;
}

/* Takes a step on the word's bits, and returns the wires of the outputs that it writes. */
static const uint32_t *take_step(const struct spate_turbo_part *part, size_t step,
                                 const uint8_t *word, uint32_t *state, uint8_t *outputs)
{
    const struct spate_trellis *trellis = part->trellis;
    const uint32_t *wires = part->wires + step * wires_per_step(trellis);
    uint32_t inputs = 0;
    for (uint32_t i = 0; i < trellis->input_bits; i++) {
        inputs = inputs << 1 | word[*wires++];
    }
    struct spate_branch branch = spate_trellis_step(trellis, *state, inputs);
    *state = branch.next;
    spate_bits_split(branch.outputs, trellis->output_bits, outputs);
    return wires;
}

void spate_turbo_encode(const struct spate_turbo *code, uint8_t *word)
{
    uint8_t outputs[SPATE_TRELLIS_MOST_BITS] = {0};
    for (uint32_t p = 0; p < code->part_count; p++) {
        const struct spate_turbo_part *part = &code->parts[p];
        for (uint32_t step = 0, state = 0; step < part->steps; step++) {
            const uint32_t *wires = take_step(part, step, word, &state, outputs);
            for (uint32_t i = 0; i < part->trellis->output_bits; i++) {
                if (wires[i] != SPATE_UNWIRED) {
                    word[wires[i]] = outputs[i];
                }
            }
        }
    }
}

uint32_t spate_turbo_syndrome(const struct spate_turbo *code, const uint8_t *word,
                              uint8_t *syndrome)
{
    uint32_t count = 0;
    uint8_t outputs[SPATE_TRELLIS_MOST_BITS] = {0};
    for (uint32_t p = 0; p < code->part_count; p++) {
        const struct spate_turbo_part *part = &code->parts[p];
        for (uint32_t step = 0, state = 0; step < part->steps; step++) {
            const uint32_t *wires = take_step(part, step, word, &state, outputs);
            for (uint32_t i = 0; i < part->trellis->output_bits; i++) {
                if (wires[i] != SPATE_UNWIRED) {
                    syndrome[count++] = word[wires[i]] ^ outputs[i];
                }
            }
        }
    }
    return count;
}

void spate_turbo_set_syndrome(struct spate_turbo *code, const uint8_t *syndrome)
{
    for (uint32_t p = 0; p < code->part_count; p++) {
        struct spate_turbo_part *part = &code->parts[p];
        for (size_t i = 0; i < wire_count(part); i++) {
            bool is_output = i % wires_per_step(part->trellis) >= part->trellis->input_bits;
            if (is_output && part->wires[i] != SPATE_UNWIRED) {
                part->flips[i] = *syndrome++;
            }
        }
    }
}

bool spate_turbo_decoder_init(struct spate_turbo_decoder *decoder, struct spate_arena *arena,
                              const struct spate_turbo *code)
{
    *decoder = (struct spate_turbo_decoder){.code = code};
    size_t most_wires = 0;
    size_t most_scratch = 0;
    for (uint32_t p = 0; p < code->part_count; p++) {
        const struct spate_turbo_part *part = &code->parts[p];
        size_t scratch = spate_bcjr_scratch(part->trellis, part->steps);
        most_wires = wire_count(part) > most_wires ? wire_count(part) : most_wires;
        most_scratch = scratch > most_scratch ? scratch : most_scratch;
        decoder->said[p] = spate_arena_take(arena, wire_count(part), sizeof(float));
    }
    decoder->beliefs = spate_arena_take(arena, code->bits, sizeof(float));
    decoder->values = spate_arena_take(arena, most_wires, sizeof(float));
    decoder->scratch = spate_arena_take(arena, most_scratch, sizeof(double));
    return !arena->failed;
}

void spate_turbo_start(struct spate_turbo_decoder *decoder)
{
    for (uint32_t p = 0; p < decoder->code->part_count; p++) {
        memset(decoder->said[p], 0, wire_count(&decoder->code->parts[p]) * sizeof(float));
    }
}

static float flipped(float value, uint8_t flip)
{
    return value * (float)(1 - 2 * flip);
}

uint32_t spate_turbo_visit(struct spate_turbo_decoder *decoder, uint32_t part)
{
    const struct spate_turbo_part *visited = &decoder->code->parts[part];
    const uint32_t *wires = visited->wires;
    size_t count = wire_count(visited);
    float *beliefs = decoder->beliefs;
    float *said = decoder->said[part];
    for (size_t i = 0; i < count; i++) {
        decoder->values[i] =
            wires[i] == SPATE_UNWIRED ? 0 : flipped(beliefs[wires[i]] - said[i], visited->flips[i]);
    }
    spate_bcjr(visited->trellis, visited->steps, decoder->values, decoder->scratch);
    uint32_t changes = 0;
    for (size_t i = 0; i < count; i++) {
        if (wires[i] != SPATE_UNWIRED) {
            float before = beliefs[wires[i]];
            float says = flipped(decoder->values[i], visited->flips[i]);
            beliefs[wires[i]] = before - said[i] + says;
            said[i] = says;
            changes += (before < 0) != (beliefs[wires[i]] < 0);
        }
    }
    return changes;
}

uint32_t spate_turbo_decode(struct spate_turbo_decoder *decoder, const char *schedule,
                            uint32_t most_rounds)
{
    spate_turbo_start(decoder);
    uint32_t rounds = 0;
    for (uint32_t quiet = 0; rounds < most_rounds && quiet < QUIET_ROUNDS; rounds++) {
        uint32_t changes = 0;
        for (const char *part = schedule; *part != '\0'; part++) {
            changes += spate_turbo_visit(decoder, (uint32_t)(*part - '0'));
        }
        quiet = changes == 0 ? quiet + 1 : 0;
    }
    return rounds;
}

void spate_turbo_decide(const struct spate_turbo_decoder *decoder, uint32_t count, uint8_t *bits)
{
    for (uint32_t i = 0; i < count; i++) {
        bits[i] = decoder->beliefs[i] < 0;
    }
}

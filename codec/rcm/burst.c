#include "codec/rcm/burst.h"

#include <math.h>
#include <string.h>

#include "codec/rcm/decoder.h"
#include "codec/rcm/rehearsal.h"
#include "codec/trellis/interleaver.h"

#define LEAST_BLOCK_BITS 1024U
#define MOST_BLOCK_BITS 65536U
#define LEAST_SPARSE_BYTES 512U
#define LEAST_ONES 128U
#define MOST_DOUBT 4.0 /* wrong bits expected in a block; past it, the others are not tried */

/* The source and its padding, as equal blocks. */
struct blocks {
    uint32_t count, bits;
    uint32_t *places; /* of each bit in the row of blocks */
    uint8_t *row;     /* a byte for each bit */
};

/* Sums of nothing but zeros would be silence, so a sparse source has room to be given more ones. */
static struct blocks blocks_of(const struct spate_rcm_plan *plan)
{
    uint32_t bits = 8 * plan->bytes;
    if (plan->share != SPATE_RCM_DENSE) {
        bits += bits / 128 + LEAST_ONES;
    }
    bits = bits > LEAST_BLOCK_BITS ? bits : LEAST_BLOCK_BITS;
    uint32_t count = (bits + MOST_BLOCK_BITS - 1) / MOST_BLOCK_BITS;
    size_t each = spate_round_up((bits + count - 1) / count, SPATE_RCM_BIT_UNIT);
    return (struct blocks){.count = count, .bits = (uint32_t)each};
}

static bool shuffle(struct blocks *blocks, struct spate_arena *arena)
{
    spate_arena_reset(arena);
    blocks->places = spate_arena_take(arena, blocks->count, blocks->bits * sizeof(uint32_t));
    blocks->row = spate_arena_take_filled(arena, blocks->count, blocks->bits, 0);
    if (!arena->failed) {
        spate_interleave(blocks->places, blocks->count * blocks->bits, &(struct spate_random){4});
    }
    return !arena->failed;
}

static uint8_t mask_of(const struct spate_rcm_plan *plan, struct spate_random *random)
{
    return plan->share == SPATE_RCM_DENSE ? (uint8_t)(spate_random_next(random) >> 63)
                                          : plan->is_inverted;
}

/* A sparse source is padded with ones until it has the plan's share of them. */
static bool deal(struct blocks *blocks, struct spate_arena *arena,
                 const struct spate_rcm_plan *plan, const uint8_t *source)
{
    if (!shuffle(blocks, arena)) {
        return false;
    }
    uint32_t bits = blocks->count * blocks->bits;
    uint64_t ones = 0;
    struct spate_random random = {5};
    for (uint32_t i = 0; i < bits; i++) {
        uint8_t bit = mask_of(plan, &random);
        if (i < 8 * plan->bytes) {
            bit ^= (uint8_t)(source[i / 8] >> (7 - i % 8) & 1);
        } else if (plan->share != SPATE_RCM_DENSE) {
            bit = ones << 16 < (uint64_t)plan->share * bits;
        }
        blocks->row[blocks->places[i]] = bit;
        ones += bit;
    }
    return true;
}

static void gather(const struct blocks *blocks, const struct spate_rcm_plan *plan, uint8_t *source)
{
    struct spate_random random = {5};
    for (uint32_t i = 0; i < 8 * plan->bytes; i++) {
        int bit = blocks->row[blocks->places[i]] ^ mask_of(plan, &random);
        source[i / 8] = (uint8_t)(source[i / 8] << 1 | bit);
    }
}

static struct spate_rcm_plan survey(const uint8_t *source, uint32_t bytes)
{
    uint32_t ones = 0;
    for (uint32_t i = 0; i < bytes; i++) {
        ones += (uint32_t)__builtin_popcount(source[i]);
    }
    struct spate_rcm_plan plan = {bytes, SPATE_RCM_SPARSEST, .is_inverted = ones > 4 * bytes};
    ones = plan.is_inverted ? 8 * bytes - ones : ones;
    if (bytes < LEAST_SPARSE_BYTES || 3 * ones > 8 * bytes) {
        return (struct spate_rcm_plan){.bytes = bytes, .share = SPATE_RCM_DENSE};
    }
    struct blocks blocks = blocks_of(&plan);
    uint64_t share = ((uint64_t)(ones > LEAST_ONES ? ones : LEAST_ONES) << 16) /
                     ((uint64_t)blocks.count * blocks.bits);
    plan.share = (uint16_t)(share > plan.share ? share : plan.share);
    return plan;
}

/* The one with the most ones. */
static const uint8_t *hardest(const struct blocks *blocks)
{
    const uint8_t *chosen = blocks->row;
    uint32_t most = 0;
    for (size_t block = 0; block < blocks->count; block++) {
        const uint8_t *bits = blocks->row + block * blocks->bits;
        uint32_t ones = 0;
        for (uint32_t i = 0; i < blocks->bits; i++) {
            ones += bits[i];
        }
        if (ones > most) {
            most = ones;
            chosen = bits;
        }
    }
    return chosen;
}

bool spate_rcm_plan(struct spate_rcm_plan *plan, struct spate_arena *arena, const uint8_t *source,
                    uint32_t bytes, double snr_db)
{
    *plan = survey(source, bytes);
    struct blocks blocks = blocks_of(plan);
    if (deal(&blocks, arena, plan, source)) {
        plan->samples =
            blocks.count *
            (spate_rcm_rehearse(arena, hardest(&blocks), blocks.bits, plan->share, snr_db) / 2);
    }
    return plan->samples > 0;
}

bool spate_rcm_is_sound(const struct spate_rcm_plan *plan)
{
    if (plan->share < SPATE_RCM_SPARSEST || plan->share > SPATE_RCM_DENSE ||
        plan->bytes > SPATE_RCM_MOST_BYTES ||
        (plan->share == SPATE_RCM_DENSE ? plan->is_inverted : plan->bytes < LEAST_SPARSE_BYTES)) {
        return false;
    }
    struct blocks blocks = blocks_of(plan);
    return plan->samples % blocks.count == 0 &&
           plan->samples / blocks.count <= spate_rcm_most_symbols(blocks.bits, plan->share) / 2;
}

/* Half the samples are negated, since the parities of sparse bits lean to one side. */
static float sign_at(size_t place)
{
    return spate_random_next(&(struct spate_random){place}) >> 63 != 0 ? -1 : 1;
}

bool spate_rcm_encode(const struct spate_rcm_plan *plan, struct spate_arena *arena,
                      const uint8_t *source, float complex *samples)
{
    struct blocks blocks = blocks_of(plan);
    struct spate_rcm_code code;
    if (!deal(&blocks, arena, plan, source) ||
        !spate_rcm_draw_stream(&code, arena, blocks.bits, plan->share,
                               2 * plan->samples / blocks.count)) {
        return false;
    }
    uint8_t *word = spate_arena_take(arena, code.bits + code.sweeps.count, 1);
    float *symbols = spate_arena_take(arena, code.symbols, sizeof *symbols);
    for (size_t block = 0; block < blocks.count && !arena->failed; block++) {
        memcpy(word, blocks.row + block * blocks.bits, blocks.bits);
        spate_rcm_modulate(&code, word, symbols);
        for (size_t i = 0, at = block; at < plan->samples; i += 2, at += blocks.count) {
            samples[at] = sign_at(at) * (symbols[i] + symbols[i + 1] * I);
        }
    }
    return !arena->failed;
}

/* With much to spare, the rest would only cost time. */
static uint32_t worth_hearing(const struct spate_rcm_plan *plan, const struct blocks *blocks,
                              const struct spate_rcm_heard *heard)
{
    double information = spate_rcm_information(blocks->bits, plan->share);
    double ample = information * (2 + 4 / log2(1 + 1 / (heard->noise + 1e-9)));
    uint32_t each = (heard->count + blocks->count - 1) / blocks->count;
    return (uint32_t)fmin(each, ample);
}

enum spate_rcm_outcome spate_rcm_decode(const struct spate_rcm_plan *plan,
                                        struct spate_arena *arena,
                                        const struct spate_rcm_heard *heard, uint8_t *source)
{
    struct blocks blocks = blocks_of(plan);
    struct spate_rcm_code code;
    if (!shuffle(&blocks, arena) ||
        !spate_rcm_draw_stream(&code, arena, blocks.bits, plan->share,
                               2 * worth_hearing(plan, &blocks, heard))) {
        return SPATE_RCM_NO_MEMORY;
    }
    struct spate_rcm_decoder *decoder = spate_rcm_decoder_new(arena, &code, SPATE_RCM_EXACT);
    float *symbols = spate_arena_take(arena, code.symbols, sizeof *symbols);
    if (arena->failed) {
        return SPATE_RCM_NO_MEMORY;
    }
    for (size_t block = 0; block < blocks.count; block++) {
        uint32_t count = 0;
        for (size_t at = block; at < heard->count && count < code.symbols; at += blocks.count) {
            symbols[count++] = sign_at(at) * crealf(heard->samples[at]);
            symbols[count++] = sign_at(at) * cimagf(heard->samples[at]);
        }
        spate_rcm_begin(decoder, heard->noise);
        spate_rcm_hear(decoder, symbols, count);
        spate_rcm_settle(decoder, blocks.row + block * blocks.bits);
        if (spate_rcm_doubt(decoder) > MOST_DOUBT ||
            (heard->goes_on != NULL &&
             !heard->goes_on(heard->context, (double)(block + 1) / blocks.count))) {
            return SPATE_RCM_TOO_NOISY;
        }
    }
    gather(&blocks, plan, source);
    return SPATE_RCM_DONE;
}

#include "codec/rcm/stream.h"

#include <string.h>

#include "codec/trellis/interleaver.h"

#define SWEEP_DEGREE 4U
#define STAGE_UNIT 256U

/* A stage mixes sums with a layer of checks, which has each bit of the word once. Their numbers are
 * for each STAGE_UNIT bits of information. The more noise a prefix is for, the more of it is
 * parities, and the fewer bits each has. The last stage is repeated for ever. */
static const struct stage {
    uint8_t sums, checks;
} stages[] = {{128, 0}, {32, 8},  {32, 16}, {32, 24}, {24, 32},
              {24, 32}, {16, 40}, {16, 40}, {16, 44}};

uint32_t spate_rcm_information(uint32_t bits, uint32_t share)
{
    /* The entropy in 65536ths at each power of two from the sparsest, with lines between. */
    static const uint32_t entropies[] = {2417, 4320, 7610, 13148, 22105, 35623, 53168, 65536};
    uint32_t octave = 0;
    while (share > 2 * SPATE_RCM_SPARSEST << octave) {
        octave++;
    }
    uint32_t low = SPATE_RCM_SPARSEST << octave;
    uint64_t entropy =
        entropies[octave] + (entropies[octave + 1] - entropies[octave]) * (share - low) / low;
    return (uint32_t)(bits * entropy >> 16);
}

/* A sum of sparse bits needs more of them to say as much. */
static const struct spate_rcm_weights *weights_for(uint32_t share)
{
    static const struct spate_rcm_weights wide = {
        16,
        {{1, 2, 3, 4, 1, 2, 3, 4, 1, 2, 3, 4, 1, 2, 3, 4},
         {4, 3, 2, 1, 4, 3, 2, 1, 4, 3, 2, 1, 4, 3, 2, 1},
         {2, 1, 4, 3, 2, 1, 4, 3, 2, 1, 4, 3, 2, 1, 4, 3},
         {3, 4, 1, 2, 3, 4, 1, 2, 3, 4, 1, 2, 3, 4, 1, 2}},
    };
    if (share <= 2560) {
        return &wide;
    }
    return share <= 10240 ? &spate_rcm_12 : &spate_rcm_2348;
}

struct part {
    uint32_t sums, checks;
};

static struct part stage_at(uint32_t index, uint32_t information)
{
    const uint32_t last = sizeof stages / sizeof *stages - 1;
    struct stage stage = stages[index < last ? index : last];
    return (struct part){(stage.sums * information + STAGE_UNIT - 1) / STAGE_UNIT,
                         (stage.checks * information + STAGE_UNIT - 1) / STAGE_UNIT};
}

/* The sweeps come first, each alone in a check. Returns the layers of checks that are begun. */
static uint32_t lay_out(struct spate_rcm_code *code, uint32_t information, struct part *all)
{
    uint32_t at = 0;
    for (; at < code->sweeps.count && at < code->symbols; at++) {
        code->is_parity[at] = true;
    }
    *all = (struct part){.checks = at};
    uint32_t stage = 0;
    for (; at < code->symbols; stage++) {
        struct part part = stage_at(stage, information);
        for (uint32_t i = 0; i < part.sums + part.checks && at < code->symbols; i++, at++) {
            code->is_parity[at] = spate_is_kept(i, part.checks, part.sums + part.checks);
            all->checks += code->is_parity[at];
        }
    }
    all->sums = at - all->checks;
    return stage;
}

bool spate_rcm_draw_stream(struct spate_rcm_code *code, struct spate_arena *arena, uint32_t bits,
                           uint32_t share, uint32_t symbols)
{
    uint32_t information = spate_rcm_information(bits, share);
    uint32_t sweeps = information / 64 + 32;
    uint32_t word = bits + sweeps;
    *code = (struct spate_rcm_code){
        .bits = bits,
        .ones = share / 65536.0,
        .weights = weights_for(share),
        .symbols = symbols,
        .is_parity = spate_arena_take(arena, symbols, sizeof(bool)),
    };
    if (!spate_rcm_draw_checks(&code->sweeps, arena, bits, sweeps, SWEEP_DEGREE,
                               &(struct spate_random){1})) {
        return false;
    }
    struct part all;
    uint32_t layers = lay_out(code, information, &all);
    struct spate_lists *checks = &code->checks;
    spate_lists_init(checks, arena, all.checks, sweeps + (size_t)layers * word);
    if (!spate_rcm_draw_sums(&code->sums, arena, code->weights, bits, all.sums,
                             &(struct spate_random){2})) {
        return false;
    }
    while (checks->count < sweeps && checks->count < all.checks) {
        *spate_lists_open(checks) = bits + checks->count;
        spate_lists_close(checks, 1);
    }
    struct spate_random random = {3};
    for (uint32_t stage = 0; stage < layers; stage++) {
        uint32_t count = stage_at(stage, information).checks;
        if (count > 0) {
            spate_interleave(spate_lists_open(checks), word, &random);
        }
        for (uint32_t i = 0; i < count && checks->count < all.checks; i++) {
            spate_lists_close(checks, word / count + spate_is_kept(i, word % count, count));
        }
    }
    return true;
}

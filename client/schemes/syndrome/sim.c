/* spate sim syndrome. */
#include <math.h>
#include <string.h>

#include "client/schemes/syndrome/schemes.h"
#include "codec/arena.h"
#include "codec/kernels/kernels.h"
#include "codec/soft/bpsk.h"
#include "codec/syndrome/probe.h"
#include "codec/syndrome/syndrome.h"
#include "proto/channel/damage.h"
#include "proto/quantity.h"

/* Of what the probe suggests. The syndromes then tell the rest more exactly. */
#define FIRST_SHARE 0.7

enum { BITS, BYTES, TWO_COPIES, EQUIDISTANT };

struct settings {
    double differ;
    uint32_t size;
    uint32_t damage;
    double ber;
};

static const char *const damages[] = {
    [BITS] = "bits",
    [BYTES] = "bytes",
    [TWO_COPIES] = "two-copies",
    [EQUIDISTANT] = "equidistant",
    NULL,
};

static const struct parameter parameters[] = {
    {"--differ", "SHARE", "bits that a copy has wrong", "0.1,1,5%", SETTING(differ),
     RANGE(SHARE, 1e-7, 0.3)},
    {"--size", "SIZE", "of the block", "64K", SETTING(size),
     RANGE(SIZE, 1, SPATE_SYNDROME_MOST_BLOCK)},
    {"--damage", "NAME", "what the decoder holds", "bits", SETTING(damage), .choices = damages},
    {"--ber", "SHARE", "bits of the syndromes that arrive wrong", "0", SETTING(ber),
     RANGE(SHARE, 0, 0.2)},
    {0},
};

enum { LIMIT, RATE, COST, ROUNDS, PROBED, REFUSED, ONE_WAY_RATE, ONE_WAY_FAILED };

static const struct figure figures[] = {
    [LIMIT] = {"limit", "the least rate of any code", FIGURE_EXACT, .is_log = true},
    [RATE] = {"rate", "syndromes for each bit of the block", FIGURE_MEAN, .is_log = true},
    [COST] = {"cost", "the rate over the limit", FIGURE_MEAN, .decimals = 2},
    [ROUNDS] = {"rounds", "increments", FIGURE_MEAN, .decimals = 1},
    [PROBED] = {"probed", "the limit, as the probe makes it", FIGURE_MEAN, .is_log = true},
    [REFUSED] = {"refused", "copies that were no help", FIGURE_PROPORTION, .is_share = true},
    [ONE_WAY_RATE] = {"one_way_rate", "the rate with no feedback", FIGURE_EXACT, .is_log = true},
    [ONE_WAY_FAILED] = {"one_way_failed", "blocks that it does not mend", FIGURE_PROPORTION,
                        .is_share = true},
    {0},
};

struct trial {
    const struct settings *settings;
    struct spate_syndrome_coder *coder;
    uint32_t most_bytes;
    uint8_t *block, *copy, *mended, *stream;
    uint8_t *other; /* or NULL */
    int8_t *llrs;   /* or NULL */
};

static struct spate_difference difference_of(const struct settings *settings)
{
    double differ = settings->differ;
    switch (settings->damage) {
    case TWO_COPIES:
        return syndrome_two_copies(differ);
    case EQUIDISTANT:
        return (struct spate_difference){
            .flips = differ / 2 / (1 - differ), .disputed = differ, .blame = 0.5};
    default:
        return (struct spate_difference){.flips = differ, .clumped = settings->damage == BYTES};
    }
}

/* Wherever the three do not all agree, any one of them is the odd one. */
static void set_apart(struct trial *trial, struct spate_random *random)
{
    uint32_t size = trial->settings->size;
    uint8_t *places = memset(trial->mended, 0, size);
    syndrome_flip_bits(random, 1.5 * trial->settings->differ, places, size);
    uint8_t *const three[] = {trial->block, trial->copy, trial->other};
    for (uint32_t i = 0; i < size; i++) {
        for (unsigned left = places[i]; left != 0; left &= left - 1) {
            three[spate_random_below(random, 3)][i] ^= (uint8_t)(left & -left);
        }
    }
}

static void draw_copies(struct trial *trial, struct spate_random *random)
{
    const struct settings *settings = trial->settings;
    spate_random_bytes(random, trial->block, settings->size);
    memcpy(trial->copy, trial->block, settings->size);
    if (trial->other != NULL) {
        memcpy(trial->other, trial->block, settings->size);
    }
    if (settings->damage == EQUIDISTANT) {
        set_apart(trial, random);
    } else if (settings->damage == BYTES) {
        for (uint32_t i = 0; i < settings->size; i++) {
            if (spate_random_unit(random) < 2 * settings->differ) {
                trial->copy[i] = (uint8_t)spate_random_next(random);
            }
        }
    } else {
        syndrome_flip_bits(random, settings->differ, trial->copy, settings->size);
        if (trial->other != NULL) {
            syndrome_flip_bits(random, settings->differ, trial->other, settings->size);
        }
    }
}

static bool draw_stream(struct trial *trial, struct spate_random *random)
{
    if (!spate_syndrome_encode(trial->coder, trial->block, trial->settings->size, 0,
                               trial->most_bytes, trial->stream)) {
        return false;
    }
    if (trial->llrs != NULL) {
        struct spate_damage link;
        spate_damage_init(&link, &(struct spate_damage_settings){.ber = trial->settings->ber},
                          spate_random_next(random));
        spate_damage_soft(&link, trial->stream, trial->most_bytes, trial->llrs);
    }
    return true;
}

/* A wrong block counts as short, since its hash would tell. */
static struct spate_mend_outcome mend(struct trial *trial, uint32_t bytes, bool is_last)
{
    uint32_t size = trial->settings->size;
    const struct spate_syndrome_piece piece = {0, bytes, trial->llrs == NULL ? trial->stream : NULL,
                                               trial->llrs};
    struct spate_mend_outcome outcome =
        spate_syndrome_mend(trial->coder, &(struct spate_mending){trial->mended, trial->other, size,
                                                                  &piece, 1, is_last});
    if (outcome.result == SPATE_MEND_DONE && memcmp(trial->mended, trial->block, size) != 0) {
        outcome.result = is_last ? SPATE_MEND_HOPELESS : SPATE_MEND_SHORT;
    }
    return outcome;
}

static enum spate_mend_result converse(struct lab *lab, struct trial *trial, double limit)
{
    uint32_t size = trial->settings->size;
    double information = spate_flip_capacity(trial->settings->ber);
    uint8_t probe[SPATE_PROBE_MOST_BYTES];
    spate_syndrome_probe(trial->block, size, probe);
    struct spate_difference seen = spate_syndrome_compare(probe, trial->copy, trial->other, size);
    lab_add(lab, PROBED, spate_difference_entropy(&seen) / information);

    uint32_t likely = spate_syndrome_likely_bytes(size, &seen, information);
    struct spate_mend_outcome outcome = {
        likely > 0 ? SPATE_MEND_SHORT : SPATE_MEND_HOPELESS,
        (uint32_t)spate_round_up((size_t)(FIRST_SHARE * likely), SPATE_SYNDROME_UNIT),
    };
    memcpy(trial->mended, trial->copy, size);
    uint32_t sent = 0;
    uint32_t rounds = 0;
    for (; outcome.result == SPATE_MEND_SHORT && sent < trial->most_bytes; rounds++) {
        sent = spate_min32(sent + outcome.more_bytes, trial->most_bytes);
        outcome = mend(trial, sent, sent == trial->most_bytes);
    }
    lab_count(lab, REFUSED, outcome.result != SPATE_MEND_DONE, 1);
    if (outcome.result == SPATE_MEND_DONE) {
        lab_add(lab, RATE, (double)sent / size);
        lab_add(lab, COST, (double)sent / size / limit);
        lab_add(lab, ROUNDS, rounds);
    }
    return outcome.result;
}

/* Returns false when memory is short. */
static bool run_trials(struct lab *lab, struct trial *trial)
{
    const struct settings *settings = trial->settings;
    struct spate_difference difference = difference_of(settings);
    double information = spate_flip_capacity(settings->ber);
    double limit = spate_difference_entropy(&difference) / information;
    uint32_t ample = spate_syndrome_ample_bytes(settings->size, &difference, information);
    lab_add(lab, LIMIT, limit);
    if (ample > 0) {
        lab_add(lab, ONE_WAY_RATE, (double)ample / settings->size);
    }
    while (lab_trial(lab)) {
        draw_copies(trial, lab_random(lab));
        if (!draw_stream(trial, lab_random(lab)) ||
            converse(lab, trial, limit) == SPATE_MEND_NO_MEMORY) {
            return false;
        }
        if (ample > 0) {
            memcpy(trial->mended, trial->copy, settings->size);
            lab_count(lab, ONE_WAY_FAILED, mend(trial, ample, true).result != SPATE_MEND_DONE, 1);
        }
    }
    return true;
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    uint32_t most_bytes = spate_syndrome_most_bytes(settings->size);
    struct spate_arena arena = {0};
    struct trial trial = {
        .settings = settings,
        .coder = spate_syndrome_coder_new(spate_cpu_levels()),
        .most_bytes = most_bytes,
        .block = spate_arena_take(&arena, settings->size, 1),
        .copy = spate_arena_take(&arena, settings->size, 1),
        .mended = spate_arena_take(&arena, settings->size, 1),
        .stream = spate_arena_take(&arena, most_bytes, 1),
        .other =
            settings->damage >= TWO_COPIES ? spate_arena_take(&arena, settings->size, 1) : NULL,
        .llrs = settings->ber > 0 ? spate_arena_take(&arena, most_bytes, 8) : NULL,
    };
    bool is_done = trial.coder != NULL && !arena.failed && run_trials(lab, &trial);
    spate_syndrome_coder_free(trial.coder);
    spate_arena_free(&arena);
    return is_done ? 0 : spate_fail_memory(err);
}

const struct scheme syndrome_sim = {
    .use = USE_SIM,
    .name = "syndrome",
    .summary = "what it costs to mend an old copy with syndromes",
    .details = "Probes a damaged copy of a random block, then sends increments of syndromes\n"
               "until it is mended. The copy has single bits flipped, or whole bytes replaced.\n"
               "Or there are two copies: damaged apart, or equidistant, where each two of the\n"
               "three differ in --differ of their bits. With --ber, the syndromes are damaged\n"
               "too, and have no other protection.\n",
    .examples = "  spate sim syndrome --differ 1e-5-0.1:x10 --plot cost.svg\n"
                "  spate sim syndrome --differ 1% --damage all\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .trials = 20,
    .x = "differ",
    .y = "cost",
    .run = run,
};

/* spate sim trellis-syndrome. */
#include <math.h>

#include "client/schemes/coset/schemes.h"
#include "codec/coset/mender.h"
#include "codec/soft/bpsk.h"

enum { SCATTERED, EVEN };

struct settings {
    uint32_t code, size;
    double differ, rate;
    uint32_t memory, puncture, iterations;
};

static const char *const punctures[] = {[SCATTERED] = "scattered", [EVEN] = "even", NULL};

static const struct parameter parameters[] = {
    {"--code", "NAME", "form", "parallel", SETTING(code), .choices = coset_forms},
    {"--size", "SIZE", "of a block", "2K", SETTING(size), RANGE(SIZE, 64, 128 << 10)},
    {"--differ", "SHARE", "bits that the copy has wrong", "2%", SETTING(differ),
     RANGE(SHARE, 1e-6, 0.3)},
    {"--rate", "SHARE", "syndromes for each bit, of the bare code; else as encode sizes it", NULL,
     SETTING(rate), RANGE(SHARE, 0.02, 0.66)},
    {"--memory", "N", "bits in the register; else 2 for serial and 4 for the others", NULL,
     SETTING(memory), RANGE(COUNT, 2, 4)},
    {"--puncture", "NAME", "spacing of the parity", "scattered", SETTING(puncture),
     .choices = punctures},
    {"--iterations", "N", "at most", "50", SETTING(iterations), RANGE(COUNT, 1, 1000)},
    {0},
};

enum { CODE_RATE, LIMIT, FAILED, LEFT };

static const struct figure figures[] = {
    [CODE_RATE] = {"code_rate", "syndromes for each bit", FIGURE_EXACT, .decimals = 4},
    [LIMIT] = {"limit", "the least rate of any code", FIGURE_EXACT, .decimals = 4},
    [FAILED] = {"failed", "blocks with any bit wrong", FIGURE_PROPORTION, .is_share = true},
    [LEFT] = {"left", "the share of bits that stay wrong", FIGURE_MEAN, .is_log = true},
    {0},
};

static bool run_trials(struct lab *lab, struct spate_arena *arena,
                       const struct spate_coset_plan *plan)
{
    uint32_t bytes = plan->shape.bits / 8;
    struct spate_coset_mender *mender = spate_coset_mender_new(arena, plan);
    uint8_t *block = spate_arena_take(arena, bytes, 1);
    uint8_t *copy = spate_arena_take(arena, bytes, 1);
    uint8_t *body = spate_arena_take(arena, bytes, 1);
    bool has_memory = !arena->failed;
    while (has_memory && lab_trial(lab)) {
        coset_draw(lab, plan->differ, block, copy, bytes);
        has_memory =
            spate_coset_encode(mender, block, body) && spate_coset_mend(mender, body, copy);
        double left = coset_distance(block, copy, bytes);
        lab_count(lab, FAILED, left > 0, 1);
        lab_add(lab, LEFT, left);
    }
    return has_memory;
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct spate_coset_plan plan =
        spate_coset_plan(settings->code, settings->size, settings->differ);
    plan.most_rounds = settings->iterations;
    plan.shape.memory = settings->memory > 0 ? settings->memory : plan.shape.memory;
    plan.shape.is_even = settings->puncture == EVEN;
    plan.shape.syndrome_bits = (uint32_t)lround(settings->rate * plan.shape.bits);
    if (plan.shape.syndrome_bits > spate_coset_most_bits(settings->code, plan.shape.bits)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--code %s has no --rate above 0.5; lower it, or use --code parallel",
                          coset_forms[settings->code]);
    }
    lab_add(lab, LIMIT, spate_binary_entropy(settings->differ));
    if (settings->rate == 0 && !spate_coset_size(&plan)) {
        lab_add(lab, CODE_RATE, 1);
        lab_note(lab, "At a rate of 1 the code is no help, and encode stores the block as it is.");
        return 0;
    }
    lab_add(lab, CODE_RATE, (double)spate_coset_body_bytes(&plan) / settings->size);
    struct spate_arena arena = {0};
    bool has_memory = run_trials(lab, &arena, &plan);
    spate_arena_free(&arena);
    return has_memory ? 0 : spate_fail_memory(err);
}

const struct scheme trellis_syndrome_sim = {
    .use = USE_SIM,
    .name = "trellis-syndrome",
    .summary = "mending a copy with the syndromes of a turbo or convolutional code",
    .details = "With --rate it runs a bare code from Liveris (2004). Without, it is what encode\n"
               "writes: that code with a margin, and a few LDPC syndromes for what it leaves.\n",
    .examples = "  spate sim trellis-syndrome --code all --differ 1% --trials 10\n"
                "  spate sim trellis-syndrome --rate 0.5 --differ 8-10%:0.5% --plot turbo.svg\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .trials = 20,
    .x = "differ",
    .y = "failed",
    .run = run,
};

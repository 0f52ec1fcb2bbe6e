/* spate sim rcm-block: a code for one SNR, as published. */
#include "client/schemes/rcm/schemes.h"
#include "codec/radio/air.h"
#include "codec/rcm/decoder.h"
#include "codec/soft/gaussian.h"

#define GAP_STEP 0.1
#define GAP_STEPS 64U
#define MOST_EDGES 20000000U

struct settings {
    uint32_t weights, length, symbols, parities, degree, decoder;
    double ones, target;
    struct series snr;
};

static const char *const decoders[] = {
    [SPATE_RCM_EXACT] = "exact", [SPATE_RCM_GAUSSIAN] = "gaussian", NULL};

static const struct parameter parameters[] = {
    {"--weights", "SET", "of a sum", "2/3/4/8", SETTING(weights), .choices = rcm_weight_names},
    {"--length", "N", "source bits in a block", "10000", SETTING(length),
     RANGE(COUNT, 16, 1000000)},
    {"--bias", "SHARE", "source bits that are 1", "50%", SETTING(ones), RANGE(SHARE, 1e-4, 0.9999)},
    {"--symbols", "N", "sums and parities, two to a sample", "10000", SETTING(symbols),
     RANGE(COUNT, 16, 1000000)},
    {"--parities", "N", "those that are parities", "2000", SETTING(parities),
     RANGE(COUNT, 0, 1000000)},
    {"--degree", "N", "parities that a bit is in", "3", SETTING(degree), RANGE(COUNT, 1, 50)},
    {"--decoder", "NAME", "of the sums", "exact", SETTING(decoder), .choices = decoders},
    {"--snr", "DB", "Es/N0 (default: the least that meets --target)", NULL, SETTING(snr),
     RANGE(LEVEL, -20, 35)},
    {"--target", "SHARE", "wrong bits to stay under", "1e-4", SETTING(target),
     RANGE(SHARE, 1e-9, 0.1)},
    {0},
};

enum { SNR, LIMIT, NEEDED, GAP, ERRORS, FAILURES, WRONG, WORST, ROUNDS };

static const struct figure figures[] = {
    [SNR] = {"snr", "Es/N0 (dB)", .kind = FIGURE_KEY},
    [LIMIT] = {"limit_db", "the least Es/N0 for any code (dB)", FIGURE_EXACT, .decimals = 2},
    [NEEDED] = {"needed_db", "the least that met the target (dB)", FIGURE_EXACT, .decimals = 2},
    [GAP] = {"gap_db", "its gap to the limit (dB)", FIGURE_EXACT, .decimals = 1},
    [ERRORS] = {"errors", "source bits that come out wrong", FIGURE_MEAN, .is_log = true},
    [FAILURES] = {"failures", "blocks with a wrong bit", FIGURE_PROPORTION, .is_share = true},
    [WRONG] = {"wrong", "wrong bits in a block", FIGURE_MEAN, .decimals = 1},
    [WORST] = {"worst", "the most in any", .kind = FIGURE_EXACT},
    [ROUNDS] = {"rounds", "of the decoder", FIGURE_MEAN, .decimals = 1},
    {0},
};

struct bench {
    struct lab *lab;
    const struct settings *settings;
    struct spate_rcm_code code;
    struct spate_rcm_decoder *decoder;
    uint8_t *word, *guess;
    float *symbols;
    uint32_t rounds;
};

/* Returns the wrong bits. */
static uint32_t try_block(struct bench *b, double snr)
{
    struct spate_random *random = lab_random(b->lab);
    for (uint32_t i = 0; i < b->code.bits; i++) {
        b->word[i] = spate_random_unit(random) < b->code.ones;
        b->guess[i] = 0;
    }
    spate_rcm_modulate(&b->code, b->word, b->symbols);
    double noise = spate_power_of_db(-snr);
    for (uint32_t i = 0; i < b->code.symbols; i++) {
        b->symbols[i] += (float)(sqrt(noise / 2) * spate_random_gaussian(random));
    }
    spate_rcm_begin(b->decoder, noise);
    spate_rcm_hear(b->decoder, b->symbols, b->code.symbols);
    b->rounds = spate_rcm_settle(b->decoder, b->guess);
    uint32_t wrong = 0;
    for (uint32_t i = 0; i < b->code.bits; i++) {
        wrong += b->word[i] != b->guess[i];
    }
    return wrong;
}

static void measure(struct bench *b, double snr)
{
    lab_at(b->lab, SNR, snr);
    uint32_t worst = 0;
    while (lab_trial(b->lab)) {
        uint32_t wrong = try_block(b, snr);
        worst = wrong > worst ? wrong : worst;
        lab_add(b->lab, ERRORS, (double)wrong / b->code.bits);
        lab_count(b->lab, FAILURES, wrong > 0, 1);
        lab_add(b->lab, WRONG, wrong);
        lab_add(b->lab, ROUNDS, b->rounds);
    }
    lab_add(b->lab, WORST, worst);
}

/* Failing is slow, so no block is tried once the errors allowed to all of them are spent. */
static bool meets_target(struct bench *b, double snr, uint32_t blocks)
{
    double allowed = b->settings->target * b->code.bits * blocks;
    while (lab_trial(b->lab)) {
        allowed -= allowed > 0 ? try_block(b, snr) : 0;
    }
    return allowed > 0;
}

static void find_gap(struct bench *b)
{
    uint32_t blocks = 0;
    while (lab_trial(b->lab)) {
        blocks++;
    }
    double limit = rcm_limit_db(2.0 * b->code.bits / b->code.symbols, b->code.ones);
    uint32_t failed = 0;
    for (uint32_t stride = GAP_STEPS / 2; stride > 0; stride /= 2) {
        failed += meets_target(b, limit + (failed + stride) * GAP_STEP, blocks) ? 0 : stride;
    }
    if (!lab_progress(b->lab, 1)) {
        return;
    }
    lab_add(b->lab, LIMIT, limit);
    if (failed + 1 < GAP_STEPS) {
        lab_add(b->lab, NEEDED, limit + (failed + 1) * GAP_STEP);
        lab_add(b->lab, GAP, (failed + 1) * GAP_STEP);
    } else {
        lab_note(b->lab, "A line with no gap missed the target even %.1f dB above the limit",
                 failed * GAP_STEP);
    }
}

static int vet(const struct settings *s, struct spate_failure *err)
{
    if (s->parities > s->symbols) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--parities are among the --symbols, so give at most %u", s->symbols);
    }
    if (s->parities > 0 && s->degree > s->parities) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "a bit cannot be in %u of %u parities; lower --degree", s->degree,
                          s->parities);
    }
    if (s->length * s->degree > MOST_EDGES) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--length times --degree is over the limit of %u; lower one", MOST_EDGES);
    }
    return 0;
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *s = values;
    if (vet(s, err) < 0) {
        return err->code;
    }
    const struct spate_rcm_weights *weights = rcm_weight_sets[s->weights];
    uint32_t bits = (uint32_t)spate_round_up(s->length, 2 * (size_t)weights->pairs);
    struct spate_rcm_shape shape = {weights,     bits,     s->ones, s->symbols - s->parities,
                                    s->parities, s->degree};
    struct spate_arena arena = {0};
    struct bench b = {
        .lab = lab,
        .settings = s,
        .word = spate_arena_take(&arena, bits, 1),
        .guess = spate_arena_take(&arena, bits, 1),
        .symbols = spate_arena_take(&arena, s->symbols, sizeof(float)),
    };
    struct spate_random random = {spate_random_next(lab_random(lab))};
    if (spate_rcm_draw_code(&b.code, &arena, &shape, &random)) {
        b.decoder = spate_rcm_decoder_new(&arena, &b.code, (enum spate_rcm_method)s->decoder);
    }
    if (b.decoder == NULL) {
        spate_fail_memory(err);
    } else if (s->snr.count == 0) {
        find_gap(&b);
    } else {
        for (uint32_t i = 0; i < s->snr.count && lab_progress(lab, 0); i++) {
            measure(&b, s->snr.each[i]);
        }
    }
    spate_arena_free(&arena);
    return err->code;
}

const struct scheme rcm_block_sim = {
    .use = USE_SIM,
    .name = "rcm-block",
    .summary = "error rates of rate-compatible modulation with LDGM parity",
    .details = "A trial sends one block through Gaussian noise. Each weight is in a sum once\n"
               "with either sign, and --length is rounded up to a whole number of sums. With\n"
               "no --snr, it bisects to 0.1 dB for the least at which all trials together\n"
               "meet the target.\n",
    .examples = "  spate sim rcm-block --decoder all\n"
                "  spate sim rcm-block --length 37000 --parities 0,200 --degree 1 \\\n"
                "      --snr 23-26:0.5 --plot floor.svg\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .trials = 10,
    .x = "snr",
    .y = "errors",
    .run = run,
};

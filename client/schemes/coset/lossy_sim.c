/* spate sim wyner-ziv, and its limits. */
#include <string.h>

#include "client/schemes/coset/schemes.h"
#include "codec/coset/limits.h"
#include "codec/coset/nested.h"

struct settings {
    double differ;
    uint32_t quantizer, size, repeats, iterations;
    double distortion, quantized;
};

static const struct parameter parameters[] = {
    {"--quantizer", "NAME", "of rate 2/3 or 3/4", "coarse", SETTING(quantizer),
     .choices = coset_quantizers},
    {"--size", "SIZE", "of a block", "4K", SETTING(size), RANGE(SIZE, 64, 128 << 10)},
    {"--differ", "SHARE", "bits that the copy has wrong", "25%", SETTING(differ),
     RANGE(SHARE, 0.01, 0.5)},
    {"--repeats", "N", "of the outer code; else as encode sizes it", NULL, SETTING(repeats),
     RANGE(COUNT, SPATE_NESTED_LEAST_REPEATS, SPATE_NESTED_MOST_REPEATS)},
    {"--iterations", "N", "at most", "100", SETTING(iterations), RANGE(COUNT, 1, 1000)},
    {0},
};

enum { RATE, DISTORTION, FAILED, OVER_LIMIT, UNDER_SHARING };

static const struct figure figures[] = {
    [RATE] = {"rate", "bits sent for each bit", FIGURE_EXACT, .decimals = 4},
    [DISTORTION] = {"distortion", "decoded bits that differ from the original's", FIGURE_MEAN,
                    .decimals = 2, .is_share = true},
    [FAILED] = {"failed", "blocks that differ from what the encoder meant", FIGURE_PROPORTION,
                .is_share = true},
    [OVER_LIMIT] = {"over_limit", "the rate, less the least for that distortion", FIGURE_MEAN,
                    .decimals = 4},
    [UNDER_SHARING] = {"under_sharing", "the rate of time sharing, less this one", FIGURE_MEAN,
                       .decimals = 4},
    {0},
};

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    uint32_t bytes = settings->size;
    double differ = settings->differ;
    struct spate_nested_shape shape = {settings->quantizer, bytes, settings->repeats};
    if (shape.repeats == 0) {
        shape.repeats = spate_nested_repeats(shape.quantizer, bytes, differ);
    }
    double rate = (double)spate_nested_body_bytes(&shape) / bytes;
    lab_add(lab, RATE, rate);

    struct spate_arena arena = {0};
    struct spate_nested *nested = spate_nested_new(&arena, &shape);
    uint8_t *block = spate_arena_take(&arena, bytes, 1);
    uint8_t *likeness = spate_arena_take(&arena, bytes, 1);
    uint8_t *copy = spate_arena_take(&arena, bytes, 1);
    uint8_t *body = spate_arena_take(&arena, bytes, 1);
    bool has_memory = !arena.failed;
    while (has_memory && lab_trial(lab)) {
        coset_draw(lab, differ, block, copy, bytes);
        memcpy(likeness, block, bytes);
        spate_nested_encode(nested, likeness, body);
        spate_nested_decode(nested, body, differ, settings->iterations, copy);
        double distortion = coset_distance(block, copy, bytes);
        lab_add(lab, DISTORTION, distortion);
        lab_count(lab, FAILED, memcmp(likeness, copy, bytes) != 0, 1);
        lab_add(lab, OVER_LIMIT, rate - spate_wyner_ziv_limit(differ, distortion));
        lab_add(lab, UNDER_SHARING, spate_time_sharing_rate(differ, distortion) - rate);
    }
    spate_arena_free(&arena);
    return has_memory ? 0 : spate_fail_memory(err);
}

const struct scheme wyner_ziv_sim = {
    .use = USE_SIM,
    .name = "wyner-ziv",
    .summary = "lossy coding of bits for one who has a poor copy",
    .details = "Runs the nested codes of Liveris (2004). Time sharing is the plain alternative:\n"
               "to mend some bits with an ideal code, and leave the rest as the copy has them.\n",
    .examples = "  spate sim wyner-ziv --quantizer all --differ 20,25%\n"
                "  spate sim wyner-ziv --repeats 4 --differ 26-30%:1% --plot cliff.svg\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .trials = 5,
    .x = "differ",
    .y = "distortion",
    .run = run,
};

static const struct parameter limit_parameters[] = {
    {"--differ", "SHARE", "bits that the copy has wrong", "27%", SETTING(differ),
     RANGE(SHARE, 0.01, 0.49)},
    {"--distortion", "SHARE", "bits that may stay wrong", "0-25%:2.5%", SETTING(distortion),
     RANGE(SHARE, 0, 0.5)},
    {"--quantized", "SHARE", "bits that the second parallel form quantizes", "90%",
     SETTING(quantized), RANGE(SHARE, 0.01, 1)},
    {0},
};

enum { LIMIT, SHARING, TIED, FREE, KNEE, KNEE_RATE };

static const struct figure limit_figures[] = {
    [LIMIT] = {"limit", "the least rate of any code", FIGURE_EXACT, .decimals = 4},
    [SHARING] = {"sharing", "that of time sharing", FIGURE_EXACT, .decimals = 4},
    [TIED] = {"parallel_1", "that of the first parallel form", FIGURE_EXACT, .decimals = 4},
    [FREE] = {"parallel_2", "that of the second", FIGURE_EXACT, .decimals = 4},
    [KNEE] = {"knee", "the distortion past which the limit is straight", FIGURE_EXACT,
              .decimals = 4},
    [KNEE_RATE] = {"knee_rate", "the limit there", FIGURE_EXACT, .decimals = 4},
    {0},
};

static int run_limits(struct lab *lab, const void *values, struct spate_failure *err)
{
    (void)err;
    const struct settings *settings = values;
    double differ = settings->differ;
    double distortion = settings->distortion;
    double knee = spate_wyner_ziv_knee(differ);
    lab_add(lab, LIMIT, spate_wyner_ziv_limit(differ, distortion));
    lab_add(lab, SHARING, spate_time_sharing_rate(differ, distortion));
    lab_add(lab, TIED, spate_tied_parallel_rate(differ, distortion));
    if (2 * distortion <= settings->quantized) {
        lab_add(lab, FREE, spate_free_parallel_rate(differ, distortion, settings->quantized));
    }
    lab_add(lab, KNEE, knee);
    lab_add(lab, KNEE_RATE, spate_wyner_ziv_limit(differ, knee));
    return 0;
}

const struct scheme wyner_ziv_limits_sim = {
    .use = USE_SIM,
    .name = "wyner-ziv-limits",
    .summary = "the least rates for lossy coding of bits against a copy",
    .details = "Computes the bound of Wyner and Ziv, and the best that three simpler forms could\n"
               "do with ideal codes. Liveris (2004) analyses and rejects the parallel ones.\n",
    .examples = "  spate sim wyner-ziv-limits --differ 20,30% --plot limits.svg\n",
    .parameters = limit_parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = limit_figures,
    .x = "distortion",
    .y = "limit",
    .run = run_limits,
};

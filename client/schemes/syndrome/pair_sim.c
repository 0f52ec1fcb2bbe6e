/* spate sim syndrome-pair. */
#include <string.h>

#include "client/schemes/syndrome/schemes.h"
#include "codec/arena.h"
#include "codec/kernels/kernels.h"
#include "codec/soft/bpsk.h"
#include "codec/syndrome/pair.h"

struct settings {
    double differ;
    double share;
    uint32_t size;
    double planned;
};

static const struct parameter parameters[] = {
    {"--differ", "SHARE", "bits in which the files differ", "1%", SETTING(differ),
     RANGE(SHARE, 1e-7, 0.3)},
    {"--share", "SHARE", "of what they have in common, that the first part carries", "0,50,100%",
     SETTING(share), RANGE(SHARE, 0, 1)},
    {"--size", "SIZE", "of each file", "64K", SETTING(size),
     RANGE(SIZE, 1, SPATE_SYNDROME_MOST_BLOCK)},
    {"--plan-for", "SHARE", "the --differ that the parts are sized for, if it is another", NULL,
     SETTING(planned), RANGE(SHARE, 1e-7, SPATE_SYNDROME_PAIR_MOST_FLIPS)},
    {0},
};

enum { FIRST, SECOND, SUM, LIMIT, FAILED };

static const struct figure figures[] = {
    [FIRST] = {"first", "the first part, over its file", FIGURE_EXACT, .decimals = 3},
    [SECOND] = {"second", "the second part, likewise", FIGURE_EXACT, .decimals = 3},
    [SUM] = {"sum", "both", FIGURE_EXACT, .decimals = 3},
    [LIMIT] = {"limit", "the least sum of any code", FIGURE_EXACT, .decimals = 3},
    [FAILED] = {"failed", "pairs that do not come back", FIGURE_PROPORTION, .is_share = true},
    {0},
};

/* Returns false when memory is short. */
static bool try_pair(struct lab *lab, const struct settings *settings,
                     const struct spate_syndrome_pair *pair, struct spate_syndrome_coder *coder,
                     struct spate_arena *arena)
{
    size_t size = settings->size;
    spate_arena_reset(arena);
    uint8_t *files = spate_arena_take(arena, 2, size);
    uint8_t *parts = spate_arena_take(arena, 2, size);
    uint8_t *found = spate_arena_take(arena, 2, size);
    if (arena->failed) {
        return false;
    }
    spate_random_bytes(lab_random(lab), files, size);
    syndrome_flip_bits(lab_random(lab), settings->differ, memcpy(files + size, files, size), size);
    if (!spate_syndrome_pair_encode(coder, pair, 0, files, parts) ||
        !spate_syndrome_pair_encode(coder, pair, 1, files + size, parts + size) ||
        !spate_syndrome_pair_decode(coder, pair, (const uint8_t *[]){parts, parts + size},
                                    (uint8_t *[]){found, found + size})) {
        return false;
    }
    lab_count(lab, FAILED, memcmp(found, files, 2 * size) != 0, 1);
    return true;
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct spate_syndrome_pair pair = spate_syndrome_pair_plan(
        settings->size, settings->planned > 0 ? settings->planned : settings->differ,
        settings->share);
    double first = (double)spate_syndrome_part_bytes(&pair, 0) / settings->size;
    double second = (double)spate_syndrome_part_bytes(&pair, 1) / settings->size;
    lab_add(lab, FIRST, first);
    lab_add(lab, SECOND, second);
    lab_add(lab, SUM, first + second);
    lab_add(lab, LIMIT, 2 - spate_flip_capacity(settings->differ));

    struct spate_arena arena = {0};
    struct spate_syndrome_coder *coder = spate_syndrome_coder_new(spate_cpu_levels());
    bool has_memory = coder != NULL;
    while (has_memory && lab_trial(lab)) {
        has_memory = try_pair(lab, settings, &pair, coder, &arena);
    }
    spate_syndrome_coder_free(coder);
    spate_arena_free(&arena);
    return has_memory ? 0 : spate_fail_memory(err);
}

const struct scheme syndrome_pair_sim = {
    .use = USE_SIM,
    .name = "syndrome-pair",
    .summary = "two holders of like files, who each send a part",
    .details = "Each holder writes a part with no sight of the other's file, as `spate encode\n"
               "syndrome-pair` does, and the decoder must find both files from the parts.\n",
    .examples = "  spate sim syndrome-pair --differ 0.1,1,5% --share 0-100%:25%\n"
                "  spate sim syndrome-pair --plan-for 1% --differ 1-2% --plot margin.svg\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .trials = 20,
    .x = "differ",
    .y = "failed",
    .run = run,
};

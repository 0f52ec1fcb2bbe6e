/* spate sim joint-file: the codes that spate encode picks. */
#include <stdlib.h>
#include <string.h>

#include "client/schemes/joint/schemes.h"
#include "codec/joint/block.h"
#include "codec/soft/bpsk.h"

enum { JOINT, SPARSE };

struct settings {
    uint32_t scheme;
    double bias;
    double ber;
    uint32_t bytes;
};

static const char *const schemes[] = {[JOINT] = "joint", [SPARSE] = "sparse", NULL};

static const struct parameter parameters[] = {
    {"--scheme", "NAME", "of spate encode", "all", SETTING(scheme), .choices = schemes},
    {"--bias", "SHARE", "ones in the file", "3%", SETTING(bias), RANGE(SHARE, 0, 0.5)},
    {"--ber", "SHARE", "bits that the channel flips", "1%", SETTING(ber),
     RANGE(SHARE, 0, SPATE_JOINT_MOST_BER)},
    {"--size", "SIZE", "of the file", "16K", SETTING(bytes),
     RANGE(SIZE, 1, SPATE_JOINT_MOST_BLOCK)},
    {0},
};

enum { SENT, LIMIT, RETRIES, FAILURES };

static const struct figure figures[] = {
    [SENT] = {"sent", "bytes for each of the file, headers aside", FIGURE_MEAN, .decimals = 3},
    [LIMIT] = {"limit", "the least that any code sends", FIGURE_EXACT, .decimals = 3},
    [RETRIES] = {"retries", "files that the encoder had to code again", FIGURE_PROPORTION,
                 .decimals = 1, .is_share = true},
    [FAILURES] = {"failures", "files that did not come out", FIGURE_PROPORTION, .decimals = 1,
                  .is_share = true},
    {0},
};

static bool goes_on(void *lab, double done)
{
    (void)done;
    return !atomic_load(lab_interruption(lab));
}

static enum spate_joint_result receive(struct lab *lab, struct spate_joint_channel channel,
                                       const struct spate_joint_packed *packed, uint8_t *copy)
{
    size_t bytes = spate_joint_body_bytes(&packed->plan);
    int8_t *llrs = malloc(8 * bytes);
    if (llrs == NULL) {
        return SPATE_JOINT_NO_MEMORY;
    }
    struct spate_damage damage;
    joint_start_damage(&damage, channel, lab);
    spate_damage_soft(&damage, packed->body, bytes, llrs);
    enum spate_joint_result result = spate_joint_unpack(
        &packed->plan, llrs, NULL, (struct spate_joint_watch){goes_on, lab}, copy);
    free(llrs);
    return result;
}

/* False when memory is short. */
static bool try_file(struct lab *lab, struct spate_joint_goal goal, uint8_t *data, uint8_t *copy)
{
    memset(data, 0, goal.bytes);
    for (uint32_t bit = 0; bit < 8 * goal.bytes; bit++) {
        data[bit / 8] |= (uint8_t)((spate_random_unit(lab_random(lab)) < goal.bias) << bit % 8);
    }
    struct spate_joint_packed packed;
    enum spate_joint_result result =
        spate_joint_pack(goal, (struct spate_joint_source){.data = data},
                         (struct spate_joint_watch){goes_on, lab}, &packed);
    if (result == SPATE_JOINT_DONE) {
        result = receive(lab, goal.channel, &packed, copy);
    }
    if (result == SPATE_JOINT_DONE || result == SPATE_JOINT_UNDECODED) {
        lab_add(lab, SENT, (double)spate_joint_body_bytes(&packed.plan) / goal.bytes);
        lab_count(lab, RETRIES, packed.retries > 0, 1);
        lab_count(lab, FAILURES, memcmp(data, copy, goal.bytes) != 0, 1);
    }
    free(packed.body);
    return result != SPATE_JOINT_NO_MEMORY;
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct spate_joint_goal goal = {
        .bytes = settings->bytes,
        .bias = settings->bias,
        .channel = {SPATE_JOINT_FLIPS, settings->ber},
        .forms = SPATE_JOINT_FORM(SPATE_JOINT_SYSTEMATIC) |
                 SPATE_JOINT_FORM(settings->scheme == JOINT ? SPATE_JOINT_PARITY_ONLY
                                                            : SPATE_JOINT_LINKED),
    };
    lab_add(lab, LIMIT, spate_binary_entropy(goal.bias) / spate_joint_capacity(goal.channel));
    uint8_t *files = calloc(2, goal.bytes);
    bool has_memory = files != NULL;
    while (has_memory && lab_trial(lab)) {
        has_memory = try_file(lab, goal, files, files + goal.bytes);
    }
    free(files);
    return has_memory ? 0 : spate_fail_memory(err);
}

const struct scheme joint_file_sim = {
    .use = USE_SIM,
    .name = "joint-file",
    .summary = "what `spate encode joint` and `sparse` make of biased files",
    .details = "A trial encodes a file of independent bits for a channel, with the encoder's own\n"
               "margins, then sends it through that channel and decodes it.\n",
    .examples = "  spate sim joint-file --bias 1,3,10,30% --plot sizes.svg\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .trials = 4,
    .x = "bias",
    .y = "sent",
    .run = run,
};

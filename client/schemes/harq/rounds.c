/* What a few fixed rounds are worth to an LDPC codeword, on a link that flips bits. */
#include <math.h>
#include <stdio.h>

#include "client/schemes/harq/schemes.h"
#include "client/schemes/harq/word.h"
#include "client/schemes/protect/schemes.h"
#include "codec/harq/rounds.h"
#include "codec/ldpc/model.h"
#include "codec/soft/bpsk.h"

enum { CHECK_BYTES = 2, MOST_ROUNDS = 4, CODES = 80, PICTURE_BYTES = 32768 };

enum aim { AIM_SHORTEST, AIM_FASTEST, AIM_RELIABLE };

static const char *const aims[] = {"shortest", "fastest", "reliable", NULL};

struct settings {
    uint32_t payload;
    uint32_t rounds;
    uint32_t aim;
    double failure;
    double ber;
    double burst_ber;
    double burst_share;
    uint32_t burst_bits;
};

/* clang-format off */
#define DESIGN_PARAMETERS                                                                          \
    {"--payload", "SIZE", "of a frame, which has 2 bytes of check besides", "1K",                  \
     SETTING(payload), RANGE(SIZE, 1, SPATE_LDPC_MOST_PAYLOAD - CHECK_BYTES)},                     \
    {"--rounds", "N", "sendings allowed", "1-4", SETTING(rounds), RANGE(COUNT, 1, MOST_ROUNDS)},   \
    {"--aim", "AIM", "shortest, fastest or reliable", "shortest", SETTING(aim), .choices = aims},  \
    {"--failure", "SHARE", "allowed to the last round", "1%", SETTING(failure),                    \
     RANGE(SHARE, 1e-6, 0.5)},                                                                     \
    {"--ber", "SHARE", "of the bits are flipped", "1%", SETTING(ber), RANGE(SHARE, 0, 0.2)},       \
    {"--burst-ber", "SHARE", "and in a burst", "10%", SETTING(burst_ber), RANGE(SHARE, 0, 0.2)},   \
    {"--burst-share", "SHARE", "of all bits are in bursts", "0", SETTING(burst_share),             \
     RANGE(SHARE, 0, 0.5)}
/* clang-format on */

static const struct parameter design_parameters[] = {DESIGN_PARAMETERS, {0}};

static const struct parameter sim_parameters[] = {
    DESIGN_PARAMETERS,
    {"--burst-bits", "N", "mean length of a burst", "400", SETTING(burst_bits),
     RANGE(COUNT, 1, 1e9)},
    {0},
};

enum { LENGTHS, ESTIMATED, THROUGHPUT, PSNR, REPORTS, FAILED };

/* clang-format off */
#define DESIGN_FIGURES                                                                             \
    [LENGTHS] = {"lengths", "bytes in all after each round", .kind = FIGURE_EXACT},                \
    [ESTIMATED] = {"estimated", "throughput, by the decoder's model", FIGURE_EXACT, .decimals = 3}
/* clang-format on */

static const struct figure design_figures[] = {DESIGN_FIGURES, {0}};

static const struct figure sim_figures[] = {
    DESIGN_FIGURES,
    [THROUGHPUT] = {"throughput", "payload for each byte sent", FIGURE_MEAN, .decimals = 3},
    [PSNR] = {"psnr_db", "PSNR of a typical photo at 1 bpp (dB)", FIGURE_MEAN, .decimals = 2},
    [REPORTS] = {"used", "rounds in each try", FIGURE_MEAN, .decimals = 2},
    [FAILED] = {"failed", "tries whose last round failed", FIGURE_PROPORTION, .decimals = 2,
                .is_share = true},
    {0},
};

/* From a length that hardly ever decodes in the better state, to one that will do in the worse. */
static void make_family(const struct settings *settings, struct spate_family *family)
{
    uint32_t frame = settings->payload + CHECK_BYTES;
    double good = spate_flip_capacity(settings->ber);
    double bad = settings->burst_share > 0 ? spate_flip_capacity(settings->burst_ber) : good;
    double failure = settings->aim == AIM_SHORTEST ? settings->failure : settings->failure / 10;
    double shortest = spate_ldpc_bytes_needed(frame, 0.99, fmax(good, bad), SPATE_LDPC_HARD);
    double longest = spate_ldpc_bytes_needed(frame, failure, fmin(good, bad), SPATE_LDPC_HARD);
    *family =
        (struct spate_family){2, {1 - settings->burst_share, settings->burst_share}, 0, {{0}}};
    for (uint32_t i = 0, before = 0; i < CODES; i++) {
        uint32_t bytes = (uint32_t)lround(shortest * pow(longest / shortest, i / (CODES - 1.0)));
        if (bytes > before) {
            family->codes[family->count++] = (struct spate_family_code){
                bytes,
                {spate_ldpc_failure(frame, bytes, good, SPATE_LDPC_HARD),
                 spate_ldpc_failure(frame, bytes, bad, SPATE_LDPC_HARD)}};
            before = bytes;
        }
    }
}

struct schedule {
    uint32_t rounds;
    uint32_t bytes[MOST_ROUNDS];
};

static int make_schedule(struct lab *lab, const struct settings *settings,
                         struct schedule *schedule, struct spate_failure *err)
{
    struct spate_family family;
    make_family(settings, &family);
    struct spate_rounds rounds =
        settings->aim == AIM_SHORTEST
            ? spate_rounds_shortest(&family, settings->rounds, settings->failure)
            : spate_rounds_fastest(&family, settings->rounds,
                                   settings->aim == AIM_RELIABLE ? settings->failure : 1);
    if (rounds.count == 0) {
        return spate_fail(err, SPATE_FAULT_INVALID, "no length fails so rarely; raise --failure");
    }
    char lengths[MOST_ROUNDS * sizeof " 4294967295"];
    schedule->rounds = rounds.count;
    for (uint32_t i = 0, used = 0; i < rounds.count; i++) {
        schedule->bytes[i] = family.codes[rounds.codes[i]].length;
        used +=
            (uint32_t)snprintf(lengths + used, sizeof lengths - used, " %u", schedule->bytes[i]);
    }
    lab_write(lab, LENGTHS, "%s", lengths + 1);
    lab_add(lab, ESTIMATED, settings->payload * spate_rounds_throughput(&rounds, &family));
    return 0;
}

static int design(struct lab *lab, const void *settings, struct spate_failure *err)
{
    struct schedule schedule;
    return make_schedule(lab, settings, &schedule, err);
}

/* A receiver that cannot see bursts does best to expect the most errors that it could correct. */
static double bearable_ber(uint32_t frame, uint32_t bytes)
{
    double low = 1e-3;
    double high = 0.4;
    for (int i = 0; i < 12; i++) {
        double ber = sqrt(low * high);
        double failure =
            spate_ldpc_failure(frame, bytes, spate_flip_capacity(ber), SPATE_LDPC_HARD);
        *(failure < 0.5 ? &low : &high) = ber;
    }
    return low;
}

static void send_picture(struct lab *lab, const struct schedule *schedule, struct harq_word *word)
{
    double bers[MOST_ROUNDS];
    for (uint32_t i = 0; i < schedule->rounds; i++) {
        bers[i] = bearable_ber(word->payload_bytes, schedule->bytes[i]);
    }
    uint32_t sent = 0;
    uint32_t tries = 0;
    uint32_t used = 0;
    uint32_t delivered = 0;
    for (; sent < PICTURE_BYTES; tries++) {
        bool is_decoded = false;
        harq_word_begin(word, lab_random(lab));
        for (uint32_t i = 0; i < schedule->rounds && !is_decoded; i++, used++) {
            harq_word_send(word, schedule->bytes[i] - word->sent_bytes);
            is_decoded = harq_word_decodes(word, bers[i]);
        }
        sent += word->sent_bytes;
        delivered += is_decoded;
    }
    double throughput = (double)delivered * (word->payload_bytes - CHECK_BYTES) / sent;
    lab_add(lab, THROUGHPUT, throughput);
    lab_add(lab, PSNR, model_photo_db(PICTURE_BYTES * throughput));
    lab_add(lab, REPORTS, (double)used / tries);
    lab_count(lab, FAILED, tries - delivered, tries);
}

static int simulate(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct spate_damage_settings channel = {.ber = settings->ber,
                                            .burst_ber = settings->burst_ber,
                                            .burst_share = settings->burst_share,
                                            .burst_bits = settings->burst_bits};
    struct schedule schedule = {0};
    if (make_schedule(lab, settings, &schedule, err) < 0) {
        return err->code;
    }
    struct harq_word *word = harq_word_new(settings->payload + CHECK_BYTES);
    if (word == NULL) {
        return spate_fail_memory(err);
    }
    while (lab_trial(lab)) {
        spate_damage_init(&word->damage, &channel, spate_random_next(lab_random(lab)));
        send_picture(lab, &schedule, word);
    }
    harq_word_free(word);
    return 0;
}

const struct scheme rounds_design = {
    .use = USE_DESIGN,
    .name = "rounds",
    .summary = "choose fixed increments of an LDPC codeword",
    .details = "The receiver says only whether it has decoded, and a frame starts afresh when\n"
               "its last round fails, after Chande (2004). The aims are:\n"
               "  shortest  the fewest bytes on average, with a last round that fails rarely\n"
               "  fastest   the most throughput\n"
               "  reliable  the same, with a last round that fails rarely even in a burst\n",
    .examples = "  spate design rounds --ber 1,3,10%\n"
                "  spate design rounds --ber 0.1% --burst-share 10% --aim fastest,reliable\n",
    .parameters = design_parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = design_figures,
    .x = "rounds",
    .y = "estimated",
    .run = design,
};

const struct scheme rounds_sim = {
    .use = USE_SIM,
    .name = "rounds",
    .summary = "send LDPC codewords in fixed increments",
    .details = "Sends what `spate design rounds` chooses through the real decoder. A trial is\n"
               "32 KiB on the link. Feedback is free and never lost.\n",
    .examples = "  spate sim rounds --ber 10%\n"
                "  spate sim rounds --payload 32 --ber 0.1% --burst-share 10% --aim fastest\n",
    .parameters = sim_parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = sim_figures,
    .trials = 10,
    .x = "rounds",
    .y = "throughput",
    .run = simulate,
};

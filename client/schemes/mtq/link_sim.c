/* spate sim mtq-link. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "client/schemes/mtq/schemes.h"
#include "codec/ldpc/ldpc.h"
#include "codec/soft/bpsk.h"
#include "codec/soft/gaussian.h"

struct settings {
    const char *path;
    uint32_t length, code, design;
    double bits, snr_db;
};

enum { DESIGN_SPATE, DESIGN_PUBLISHED };

/* The bound stands where enum spate_mtq_code has no code. */
static const char *const codes[] = {"bound", "ldpc", "turbo", "convolutional", NULL};
static const char *const designs[] = {"spate", "published", NULL};

static const struct parameter parameters[] = {
    {"--samples", "FILE", "a WAV file or 32-bit floats (default: Gaussian ones)", SETTING(path)},
    {"--length", "N", "how many Gaussian samples", "65536", SETTING(length),
     RANGE(COUNT, 1, SPATE_MAX_SAMPLES)},
    {"--bits-per-sample", "N", "on the channel", "3", SETTING(bits), MTQ_BITS_RANGE},
    {"--code", "NAME", "the channel code, or the bound for Gaussian samples", "ldpc", SETTING(code),
     .choices = codes},
    {"--design", "NAME", "that of spate encode, or the thesis's", "spate", SETTING(design),
     .choices = designs},
    {"--snr", "DB", "the channel's Es/N0, which the sender knows", "-4,-2,0,2,4", SETTING(snr_db),
     MTQ_SNR_RANGE},
    {0},
};

enum { RSNR, BOUND, SENT, EXACT };

static const struct figure figures[] = {
    {"rsnr_db", "reconstruction SNR (dB)", FIGURE_MEAN, .decimals = 2},
    {"bound_db", "the bound for Gaussian samples (dB)", FIGURE_EXACT, .decimals = 2},
    {"sent", "bits a sample on the channel, with the guide", FIGURE_MEAN, .decimals = 3},
    {"exact", "streams with no wrong bit", FIGURE_PROPORTION, .is_share = true},
    {0},
};

struct outcome {
    double db, sent_bytes;
    bool is_exact;
};

static void add_noise(struct lab *lab, double snr_db, const uint8_t *body, uint32_t bytes,
                      int8_t *llrs)
{
    double sigma = spate_bpsk_sigma(snr_db);
    for (uint32_t i = 0; i < 8 * bytes; i++) {
        double heard =
            (body[i / 8] << i % 8 & 0x80 ? -1 : 1) + sigma * spate_random_gaussian(lab_random(lab));
        llrs[i] = spate_soft_round(SPATE_LDPC_STEPS * 2 * heard / (sigma * sigma));
    }
}

static int transmit(struct lab *lab, const struct spate_samples *samples,
                    const struct spate_mtq_link *link, const uint8_t *stream, uint32_t length,
                    struct outcome *outcome)
{
    struct spate_arena arena = {0};
    struct spate_mtq_walk sender = {0};
    struct spate_mtq_walk receiver = {0};
    struct spate_mtq_watch watch = {.interrupted = lab_interruption(lab)};
    uint8_t *copy = malloc(length);
    uint32_t got = 0;
    int result = copy != NULL ? 0 : SPATE_SAMPLES_NO_MEMORY;
    *outcome = (struct outcome){0};
    for (uint32_t at = 0; result == 0 && at < length;) {
        struct spate_mtq_parcel parcel;
        spate_arena_reset(&arena);
        uint8_t *body = spate_mtq_pack(&arena, &sender, link, stream + at, length - at, &parcel);
        int8_t *llrs = spate_arena_take(&arena, parcel.body_bytes, 8);
        int usable = body != NULL && llrs != NULL ? 0 : -1;
        if (usable == 0 && got == at) {
            add_noise(lab, link->channel.level, body, parcel.body_bytes, llrs);
            usable =
                spate_mtq_unpack(&arena, &receiver, &parcel, llrs, parcel.body_bytes, copy + at);
        }
        if (usable < 0 || *watch.interrupted) {
            result = usable < 0 ? SPATE_SAMPLES_NO_MEMORY : SPATE_SAMPLES_INTERRUPTED;
        }
        got += (uint32_t)usable;
        at += parcel.source_bytes;
        outcome->sent_bytes += parcel.body_bytes;
    }
    if (result == 0) {
        outcome->is_exact = got == length && memcmp(copy, stream, length) == 0;
        result = mtq_judge(samples, copy, got, watch, &outcome->db);
    }
    spate_arena_free(&arena);
    free(copy);
    return result;
}

/* Tries fewer and fewer whole stages, from the most that the capacity allows, and keeps the best.
 */
static int try_published(struct lab *lab, const struct spate_samples *samples,
                         struct spate_mtq_link link, double bits, struct spate_mtq_stream *stream,
                         struct outcome *best)
{
    double most_rate =
        fmin(spate_joint_capacity(link.channel),
             link.code == SPATE_MTQ_CONVOLUTIONAL ? SPATE_MTQ_MOST_CONVOLUTIONAL_RATE : 0.92);
    uint32_t stages = (uint32_t)(bits * most_rate / SPATE_MTQ_STAGE_BITS + 1e-9);
    int result = mtq_encode_stages(lab, samples, SPATE_MTQ_MOST_BLOCK, stages, stream);
    for (struct outcome outcome = {0}; result == 0 && stages > 0 && !outcome.is_exact; stages--) {
        link.rate = stages * SPATE_MTQ_STAGE_BITS / bits;
        result = transmit(lab, samples, &link, stream->bytes,
                          mtq_stages_end(samples, stream, stages), &outcome);
        if (outcome.db < best->db && best->db > 0) {
            break;
        }
        *best = outcome;
    }
    return result;
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    const struct spate_mtq_link link = {
        settings->code, {SPATE_JOINT_GAUSSIAN, settings->snr_db}, 0};
    double bound_db = 20 * log10(2) * settings->bits * spate_joint_capacity(link.channel);
    lab_add(lab, BOUND, bound_db);
    if (link.code == SPATE_MTQ_UNCODED) {
        lab_add(lab, RSNR, bound_db);
        return 0;
    }
    struct spate_samples samples = {0};
    int result = 0;
    while (result == 0 && lab_trial(lab) &&
           mtq_draw(lab, settings->path, MTQ_GAUSSIAN, settings->length, &samples, err) == 0) {
        struct spate_mtq_stream stream = {0};
        struct outcome outcome = {0};
        if (settings->design == DESIGN_PUBLISHED) {
            result = try_published(lab, &samples, link, settings->bits, &stream, &outcome);
        } else {
            struct spate_mtq_watch watch = {.interrupted = lab_interruption(lab)};
            uint32_t length;
            result = spate_mtq_match(&samples, &link, settings->bits, watch, &stream, &length);
            result = result < 0 ? result
                                : transmit(lab, &samples, &link, stream.bytes, length, &outcome);
        }
        if (result == 0) {
            lab_add(lab, RSNR, outcome.db);
            lab_add(lab, SENT, 8 * outcome.sent_bytes / (double)spate_samples_count(&samples));
            lab_count(lab, EXACT, outcome.is_exact, 1);
        }
        free(stream.bytes);
    }
    free(samples.values);
    return mtq_fault(result, err);
}

const struct scheme mtq_link_sim = {
    .use = USE_SIM,
    .name = "mtq-link",
    .summary = "the trellis quantizer under a channel code whose rate is matched to the noise",
    .details = "Codes samples as `spate encode mtq --snr` does, chunk headers aside. The\n"
               "published design sends whole stages with no margin, and in each trial keeps the\n"
               "number of them that turned out best.\n",
    .examples = "  spate sim mtq-link --code all --plot rsnr.svg\n"
                "  spate sim mtq-link --samples speech.wav --bits-per-sample 8 --snr 0\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .trials = 2,
    .x = "snr",
    .y = "rsnr_db",
    .run = run,
};

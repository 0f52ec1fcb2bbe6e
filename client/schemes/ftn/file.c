/* spate encode ftn, and its decoder. The words of `spate encode ldpc` ride on the carrier. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "client/schemes/ftn/schemes.h"
#include "client/schemes/ldpc/file.h"
#include "codec/ftn/carrier.h"

#define CHUNK_BYTES (32 * WORD_BYTES) /* the least that has a spare word */
#define FRAME_BYTES SPATE_FTN_FRAME_BYTES
#define MOST_EXPANSION 4U

/* What the LDPC code's model does not foresee: the receiver's own errors of gain and phase, and the
 * bad luck of one frame, whose errors come in runs. */
#define MARGIN_DB 0.3
#define BAD_LUCK 0.1

struct settings {
    double snr_db;
};

static uint32_t frames_for(struct word_shape shape, double information, uint32_t gear)
{
    if (shape.words == 0) {
        return 0;
    }
    double least_frames = 1 + (double)shape.words * shape.payload_bytes / FRAME_BYTES;
    information -= BAD_LUCK / sqrt(least_frames);
    uint32_t bytes = shape.words * word_bytes_at(shape.payload_bytes, information, SPATE_LDPC_SOFT);
    /* In the higher gears a run of errors can spread, about once in a thousand frames. */
    return (bytes + FRAME_BYTES - 1) / FRAME_BYTES + (gear > 0);
}

/* The words grow to fill the frames. */
static struct word_shape shape_in(const struct chunk *chunk, uint32_t frames)
{
    return word_shape_of(chunk->source_bytes, frames * FRAME_BYTES);
}

static int modulate(struct spate_ftn_carrier *carrier, uint32_t frames, const struct chunk *chunk,
                    struct spate_failure *err)
{
    struct word_shape shape = shape_in(chunk, frames);
    struct chunk words = *chunk;
    words.body = calloc(frames, FRAME_BYTES);
    if (words.body == NULL || words_encode(&shape, &words, err) < 0 ||
        !spate_ftn_send(carrier, words.body, frames, chunk->samples)) {
        spate_fail_memory(err);
    }
    free(words.body);
    return err->code;
}

static int encode(struct coding *coding, const void *settings, struct spate_failure *err)
{
    double snr_db = ((const struct settings *)settings)->snr_db;
    uint32_t gear = spate_ftn_gear_for(snr_db);
    struct spate_arena arena = {0};
    struct spate_ftn_carrier *carrier = spate_ftn_carrier_new(&arena, gear);
    if (carrier == NULL) {
        spate_arena_free(&arena);
        return spate_fail_memory(err);
    }
    double information = spate_ftn_information(carrier, snr_db - MARGIN_DB);
    struct chunk chunk;
    while (coding_take_source(coding, 0, CHUNK_BYTES, &chunk)) {
        uint32_t frames = frames_for(shape_in(&chunk, 0), information, gear);
        chunk.terms[0] = (uint8_t)gear;
        if (coding_make_samples(coding, &chunk, (uint64_t)frames * carrier->modem.samples,
                                snr_db) &&
            frames > 0) {
            modulate(carrier, frames, &chunk, err);
        }
        coding_put_chunk(coding, 0, &chunk);
    }
    coding_figure(coding, "spacing", carrier->modem.pulse.spacing);
    spate_arena_free(&arena);
    return err->code;
}

static int fail_format(struct coding *coding, const struct chunk *chunk, struct spate_failure *err)
{
    return spate_fail(err, SPATE_FAULT_LIMIT,
                      "burst %u of '%.200s' has an impossible rate; encode it again", chunk->index,
                      coding_input_name(coding, 0));
}

static int fail_decoding(struct coding *coding, const struct chunk *chunk,
                         struct spate_failure *err)
{
    spate_fail(err, SPATE_FAULT_FILE, "burst %u of '%.200s' ", chunk->index,
               coding_input_name(coding, 0));
    if (chunk->heard_samples < chunk->sample_count) {
        spate_failure_append(err, "is truncated, and too little is left; record all of it");
    } else {
        spate_failure_append(err,
                             "is damaged beyond repair, at an SNR of %.1f dB; encode it for a "
                             "lower --snr",
                             -10 * log10(chunk->noise));
    }
    return err->code;
}

static int demodulate(struct coding *coding, struct spate_arena *arena, struct chunk *chunk,
                      struct spate_failure *err)
{
    static const uint8_t unused[TERMS_BYTES - 1];
    if (chunk->terms[0] >= SPATE_FTN_GEARS ||
        memcmp(chunk->terms + 1, unused, sizeof unused) != 0) {
        return fail_format(coding, chunk, err);
    }
    spate_arena_reset(arena);
    struct spate_ftn_carrier *carrier = spate_ftn_carrier_new(arena, chunk->terms[0]);
    if (carrier == NULL) {
        return spate_fail_memory(err);
    }
    uint32_t frames = chunk->sample_count / carrier->modem.samples;
    struct word_shape shape = shape_in(chunk, frames);
    if (chunk->sample_count % carrier->modem.samples != 0 ||
        frames > 2 + MOST_EXPANSION * chunk->source_bytes / FRAME_BYTES ||
        !word_shape_is_possible(&shape, shape.words * shape.coded_bytes)) {
        return fail_format(coding, chunk, err);
    }
    int8_t *soft = spate_arena_take(arena, frames, SPATE_FTN_FRAME_BITS);
    if (soft == NULL || !spate_ftn_hear(carrier, chunk->samples, chunk->noise, frames,
                                        chunk->heard_samples / carrier->modem.samples, soft)) {
        return spate_fail_memory(err);
    }
    if (words_decode(&shape, chunk, soft, err) < 0) {
        return err->code;
    }
    return chunk_is_right(chunk) ? 0 : fail_decoding(coding, chunk, err);
}

static int decode(struct coding *coding, const void *settings, struct spate_failure *err)
{
    (void)settings;
    struct spate_arena arena = {0};
    struct chunk chunk;
    while (coding_take_chunk(coding, 0, &chunk) &&
           (chunk.source_bytes == 0 || demodulate(coding, &arena, &chunk, err) == 0)) {
        coding_deliver(coding, 0, &chunk);
    }
    spate_arena_free(&arena);
    return err->code;
}

static const struct parameter parameters[] = {
    {"--snr", "DB", "the least that it must bear, in a sample", "10", SETTING(snr_db),
     RANGE(LEVEL, 0, 40)},
    {0},
};

static const struct coder coder = {
    .id = CODER_FTN,
    .framing = FRAMING_BURSTS,
    .most_source_bytes = CHUNK_BYTES,
    .takes_prefix = true,
    .encode = {.run = encode},
    .decode = {.run = decode},
};

const struct scheme ftn_encode = {
    .use = USE_ENCODE,
    .name = "ftn",
    .summary = "I/Q samples: binary pulses faster than Nyquist's rate",
    .details = "Sends root-raised-cosine pulses on I and Q, 20% to 60% faster than they could go\n"
               "without interfering, under parity checks and the LDPC code. A higher --snr\n"
               "gives fewer samples, up to about 16 dB.\n",
    .examples = "  spate encode ftn --snr 10 notes.txt tx.cf32\n"
                "  spate channel --snr 10 --phase 70 --shift 5000 tx.cf32 rx.cf32\n"
                "  spate decode rx.cf32 copy.txt\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .coder = &coder,
};

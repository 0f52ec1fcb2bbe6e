/* spate encode rcm, and its decoding. A chunk is one burst of codec/rcm/burst.h. */
#include <math.h>
#include <string.h>

#include "client/coding/coding.h"
#include "client/schemes/rcm/schemes.h"
#include "codec/rcm/burst.h"

struct settings {
    double snr;
};

static const struct parameter parameters[] = {
    {"--snr", "DB", "the least Es/N0 that it must bear", "10", SETTING(snr),
     RANGE(LEVEL, SPATE_RCM_LEAST_SNR, SPATE_RCM_MOST_SNR)},
    {0},
};

static void write_terms(const struct spate_rcm_plan *plan, uint8_t *terms)
{
    terms[0] = (uint8_t)plan->share;
    terms[1] = (uint8_t)(plan->share >> 8);
    terms[2] = plan->is_inverted;
}

static bool read_plan(const struct chunk *chunk, struct spate_rcm_plan *plan)
{
    *plan = (struct spate_rcm_plan){
        .bytes = chunk->source_bytes,
        .share = (uint16_t)(chunk->terms[0] | chunk->terms[1] << 8),
        .is_inverted = chunk->terms[2] != 0,
        .samples = chunk->sample_count,
    };
    uint8_t terms[TERMS_BYTES] = {0};
    write_terms(plan, terms);
    return memcmp(terms, chunk->terms, TERMS_BYTES) == 0 && spate_rcm_is_sound(plan);
}

static int encode(struct coding *coding, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct spate_arena arena = {0};
    struct chunk chunk;
    while (coding_take_source(coding, 0, SPATE_RCM_MOST_BYTES, &chunk)) {
        struct spate_rcm_plan plan = {.share = SPATE_RCM_DENSE};
        if (chunk.source_bytes > 0 &&
            !spate_rcm_plan(&plan, &arena, chunk.source, chunk.source_bytes, settings->snr)) {
            spate_fail_memory(err);
        }
        if (coding_make_samples(coding, &chunk, plan.samples, settings->snr) && plan.samples > 0 &&
            !spate_rcm_encode(&plan, &arena, chunk.source, chunk.samples)) {
            spate_fail_memory(err);
        }
        write_terms(&plan, chunk.terms);
        coding_put_chunk(coding, 0, &chunk);
    }
    spate_arena_free(&arena);
    return err->code;
}

static bool goes_on(void *coding, double done)
{
    return coding_chunk_progress(coding, done);
}

static int decode_chunk(struct coding *coding, struct chunk *chunk, struct spate_arena *arena,
                        struct spate_failure *err)
{
    struct spate_rcm_plan plan;
    if (!read_plan(chunk, &plan)) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "burst %u of '%.200s' has an impossible code; encode it again",
                          chunk->index, coding_input_name(coding, 0));
    }
    struct spate_rcm_heard heard = {chunk->samples, chunk->heard_samples, chunk->noise, goes_on,
                                    coding};
    if (plan.bytes > 0 &&
        spate_rcm_decode(&plan, arena, &heard, chunk->source) == SPATE_RCM_NO_MEMORY) {
        return spate_fail_memory(err);
    }
    if (!coding_goes_on(coding) || chunk_is_right(chunk)) {
        return err->code;
    }
    double snr = -10 * log10(fmax(chunk->noise, 1e-6));
    if (heard.count < plan.samples) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "burst %u of '%.150s' is truncated, and %.0f%% of it is too little at an "
                          "SNR of %.1f dB; record more of it",
                          chunk->index, coding_input_name(coding, 0),
                          floor(100.0 * heard.count / plan.samples), snr);
    }
    return spate_fail(err, SPATE_FAULT_FILE,
                      "burst %u of '%.150s' has too much noise, at an SNR of %.1f dB; encode it "
                      "with a lower --snr",
                      chunk->index, coding_input_name(coding, 0), snr);
}

static int decode(struct coding *coding, const void *settings, struct spate_failure *err)
{
    (void)settings;
    struct spate_arena arena = {0};
    struct chunk chunk;
    while (coding_take_chunk(coding, 0, &chunk) && decode_chunk(coding, &chunk, &arena, err) == 0) {
        coding_deliver(coding, 0, &chunk);
    }
    spate_arena_free(&arena);
    return err->code;
}

static const struct coder coder = {
    .id = CODER_RCM,
    .framing = FRAMING_BURSTS,
    .most_source_bytes = SPATE_RCM_MOST_BYTES,
    .takes_prefix = true,
    .encode = {.run = encode},
    .decode = {.run = decode},
};

const struct scheme rcm_encode = {
    .use = USE_ENCODE,
    .name = "rcm",
    .summary = "rateless I/Q samples for a radio, at any SNR",
    .details = "Rate-compatible modulation sends weighted sums of bits, and parities. A sample\n"
               "carries about 5 bits at 20 dB, and 0.7 at 0 dB. Data with few ones, or few\n"
               "zeros, takes far fewer samples. A burst holds up to 128 KiB, and on a better\n"
               "channel than --snr its beginning is enough.\n",
    .examples = "  spate encode rcm --snr 20 notes.txt tx.cf32\n"
                "  spate channel --snr 20 --phase 70 --shift 5000 tx.cf32 rx.cf32\n"
                "  spate decode rx.cf32 copy.txt\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .coder = &coder,
};

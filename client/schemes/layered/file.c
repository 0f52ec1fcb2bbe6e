/* spate encode broadcast, and its decoding. */
#include <stdlib.h>
#include <string.h>

#include "client/coding/coding.h"
#include "client/coding/recording.h"
#include "client/schemes/layered/schemes.h"
#include "client/schemes/mtq/schemes.h"

/* A chunk's source is the checks of its guide and its layers, so it is right if all were decoded.
 */
#define SOURCE_BYTES(layers) ((1U + (layers)) * SPATE_QAM_CHECK_BYTES)

_Static_assert(sizeof(struct spate_broadcast_terms) == TERMS_BYTES, "they are copied as they are");

struct settings {
    uint32_t method;
    double snr_db, ratio;
};

static bool goes_on(void *coding, double done)
{
    (void)done;
    return coding_goes_on(coding);
}

static void describe(struct coding *coding, const struct spate_broadcast_plan *plan)
{
    const struct spate_promise *promise = &plan->promise;
    double db = layered_quality_db(spate_promise_mean(promise));
    coding_figure(coding, "layers", promise->count);
    coding_figure(coding, "planned_db", db);
    coding_note(coding,
                "The method is %s, for a mean reconstruction SNR of %.2f dB on Gaussian "
                "samples",
                layered_methods[plan->terms.method], db);
    if (promise->analog_share > 0) {
        coding_note(coding, "%.0f%% of the samples go uncoded", 100 * promise->analog_share);
    }
    if (promise->count == 1) {
        coding_note(coding, "Its 1 layer needs an actual SNR of %.1f dB",
                    layered_threshold_db(promise, 0));
    } else if (promise->count > 1) {
        coding_note(coding, "Its %u layers need an actual SNR of %.1f to %.1f dB", promise->count,
                    layered_threshold_db(promise, 0),
                    layered_threshold_db(promise, promise->count - 1));
    }
}

static int encode(struct coding *coding, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct spate_samples samples;
    if (recording_read(coding_input(coding, 0), &samples) < 0) {
        return err->code;
    }
    struct spate_broadcast_plan plan;
    spate_broadcast_plan(&samples, settings->method, settings->snr_db, settings->ratio, &plan);
    describe(coding, &plan);
    struct spate_mtq_watch watch = {.goes_on = goes_on, .context = coding};
    double deepest_db = settings->snr_db + 10 * log10(plan.promise.deepest);
    int result = 0;
    for (uint32_t i = 0; i < plan.terms.bursts && result == 0; i++) {
        struct chunk chunk = {.index = i, .is_last = i + 1 == plan.terms.bursts};
        if (!coding_progress(coding, (double)i / plan.terms.bursts) ||
            !coding_make_samples(coding, &chunk, plan.samples, deepest_db)) {
            break;
        }
        struct spate_broadcast_burst burst = {i, chunk.samples, .count = plan.samples};
        result = spate_broadcast_encode(&plan, &samples, watch, &burst);
        chunk.source = (uint8_t *)burst.checks;
        chunk.source_bytes = SOURCE_BYTES(plan.terms.layers);
        memcpy(chunk.terms, &plan.terms, TERMS_BYTES);
        coding_put_chunk(coding, 0, &chunk);
    }
    free(samples.values);
    return mtq_fault(result, err);
}

struct reader {
    struct spate_broadcast_terms terms;
    float *values;
    uint32_t bursts;      /* whose guides were read */
    uint32_t least, most; /* layers in one of those */
};

static int take(struct coding *coding, struct reader *it, struct chunk *chunk)
{
    if (it->values == NULL) {
        memcpy(&it->terms, chunk->terms, TERMS_BYTES);
    }
    if (memcmp(&it->terms, chunk->terms, TERMS_BYTES) != 0 ||
        !spate_broadcast_is_sound(&it->terms, chunk->index, chunk->sample_count) ||
        chunk->source_bytes != SOURCE_BYTES(it->terms.layers) ||
        chunk->is_last != (chunk->index + 1 == it->terms.bursts)) {
        return SPATE_SAMPLES_UNFIT;
    }
    if (it->values == NULL) {
        it->values = coding_alloc(coding, it->terms.frames, it->terms.channels * sizeof(float));
    }
    if (it->values == NULL) {
        return SPATE_SAMPLES_INTERRUPTED;
    }
    struct spate_broadcast_burst burst = {chunk->index, chunk->samples, chunk->sample_count,
                                          chunk->heard_samples, .noise = chunk->noise};
    struct spate_mtq_watch watch = {.goes_on = goes_on, .context = coding};
    int result = spate_broadcast_decode(&it->terms, &burst, watch, it->values);
    if (burst.has_guide) {
        it->bursts++;
        it->least = burst.layers < it->least ? burst.layers : it->least;
        it->most = burst.layers > it->most ? burst.layers : it->most;
    }
    /* Uncoded samples have no check, but those that were cut off are surely lost. */
    if (it->terms.method != SPATE_BROADCAST_HYBRID || burst.heard == burst.count) {
        memcpy(chunk->source, burst.checks, chunk->source_bytes);
    }
    coding_deliver_likeness(coding, 0, chunk, "", 0);
    return result;
}

static void report(struct coding *coding, const struct reader *it)
{
    uint32_t sent = it->terms.layers;
    uint32_t least = it->bursts < it->terms.bursts ? 0 : it->least;
    coding_figure(coding, "layers", least);
    coding_figure(coding, "layers_sent", sent);
    if (least < it->most) {
        coding_note(coding, "Decoded from %u to %u of %u layers, by the burst", least, it->most,
                    sent);
    } else if (sent > 0) {
        coding_note(coding, "Decoded %u of %u layer%s", least, sent, sent == 1 ? "" : "s");
    }
    if (it->terms.method == SPATE_BROADCAST_HYBRID && it->bursts > 0) {
        coding_note(coding, "%s samples came uncoded, and keep some of the channel's noise",
                    sent > 0 ? "Some" : "There are no layers: the");
    }
    if (it->bursts < it->terms.bursts) {
        coding_note(coding, "Bursts that were lost, and left as zeros: %u of %u",
                    it->terms.bursts - it->bursts, it->terms.bursts);
    }
}

static int decode(struct coding *coding, const void *settings, struct spate_failure *err)
{
    (void)settings;
    struct reader it = {.least = SPATE_BROADCAST_MOST_LAYERS};
    int result = 0;
    for (struct chunk chunk; result == 0 && coding_take_chunk(coding, 0, &chunk);) {
        result = take(coding, &it, &chunk);
    }
    if (result == SPATE_SAMPLES_UNFIT) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "'%.200s' has terms that no encoder writes; encode it again",
                          coding_input_name(coding, 0));
    }
    if (result == 0 && it.values != NULL && coding_goes_on(coding)) {
        struct spate_samples samples = {it.values, it.terms.frames, it.terms.channels,
                                        it.terms.rate, .format = it.terms.format};
        report(coding, &it);
        recording_write(coding_output(coding, 0), &samples, err);
    }
    return mtq_fault(result, err);
}

static const struct parameter parameters[] = {
    {"--method", "NAME", "how layers share the channel", "auto", SETTING(method),
     .choices = layered_methods},
    {"--snr", "DB", LAYERED_SNR_HELP, "20", SETTING(snr_db), LAYERED_SNR_RANGE},
    {"--ratio", "N", LAYERED_RATIO_HELP, "3", SETTING(ratio), LAYERED_RATIO_RANGE},
    {0},
};

static const struct coder coder = {
    .id = CODER_BROADCAST,
    .framing = FRAMING_BURSTS,
    .most_source_bytes = SOURCE_BYTES(SPATE_BROADCAST_MOST_LAYERS),
    .takes_prefix = true,
    .takes_gaps = true,
    .encode = {.run = encode},
    .decode = {.run = decode},
};

const struct scheme layered_encode = {
    .use = USE_ENCODE,
    .name = "broadcast",
    .summary = "samples as I/Q in layers, for receivers whose SNR you do not know",
    .details = "Lossy. Sends a WAV file or raw little-endian 32-bit floats so that a stronger\n"
               "signal gives a better copy. Layers take turns (time-sharing), are added\n"
               "(superposition), or there is one, alone (single) or with uncoded samples added\n"
               "(hybrid). `auto` takes whichever promises the least mean distortion. A lower\n"
               "--ratio gives a longer signal and a better copy. Decoding writes all the\n"
               "samples, and the exit status is 3 unless it got every layer.\n",
    .examples = "  spate encode broadcast --snr 20 --ratio 0.5 speech.wav tx.cf32\n"
                "  spate channel --iq --snr 20 --fading tx.cf32 rx.cf32\n"
                "  spate decode --scheme broadcast rx.cf32 heard.wav\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .coder = &coder,
};

/* spate encode mtq, and its decoding. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "client/coding/coding.h"
#include "client/coding/recording.h"
#include "client/schemes/mtq/schemes.h"
#include "codec/soft/bpsk.h"

#define BER_STEPS 500.0
#define MOST_SOURCE (SPATE_MTQ_MOST_GUIDE + SPATE_MTQ_MOST_STAGES)

struct __attribute__((packed)) terms {
    uint8_t shape[offsetof(struct spate_mtq_head, scale)]; /* as the stream starts */
    uint8_t code;
    uint8_t ber; /* that it was sized for */
    uint16_t guide_bytes, coded_guide_bytes;
};

_Static_assert(sizeof(struct terms) == TERMS_BYTES, "they are copied as they are");

struct settings {
    double bits;
    struct series ber, snr_db; /* so that none differs from 0 */
    uint32_t code;
};

static const char *const codes[] = {"ldpc", "turbo", "convolutional", NULL};

/* A part of the command's work. */
struct phase {
    struct coding *coding;
    double start, share;
};

static bool goes_on(void *context, double done)
{
    const struct phase *phase = context;
    return coding_progress(phase->coding, phase->start + phase->share * done);
}

static int read_link(const struct settings *settings, struct spate_mtq_link *link,
                     struct spate_failure *err)
{
    uint32_t given = settings->ber.count + settings->snr_db.count;
    if (given > 1 || (given == 0 && settings->code > 0)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "to size the code, give one value of either --ber or --snr");
    }
    *link = (struct spate_mtq_link){.code = given > 0 ? SPATE_MTQ_LDPC + settings->code
                                                      : SPATE_MTQ_UNCODED,
                                    .channel = {SPATE_JOINT_FLIPS, settings->ber.each[0]}};
    if (settings->snr_db.count > 0) {
        link->channel =
            (struct spate_joint_channel){SPATE_JOINT_GAUSSIAN, settings->snr_db.each[0]};
    }
    return 0;
}

static int put_parcels(struct phase *phase, const struct spate_mtq_link *link, uint8_t *stream,
                       uint32_t length)
{
    double level = link->channel.level;
    struct chunk chunk = {.ber = link->channel.noise == SPATE_JOINT_FLIPS ? level
                                                                          : spate_bpsk_ber(level)};
    struct spate_arena arena = {0};
    struct spate_mtq_walk walk = {0};
    int result = 0;
    for (uint32_t at = 0; at < length && goes_on(phase, (double)at / length); chunk.index++) {
        struct spate_mtq_parcel parcel;
        spate_arena_reset(&arena);
        chunk.source = stream + at;
        chunk.body = spate_mtq_pack(&arena, &walk, link, chunk.source, length - at, &parcel);
        if (chunk.body == NULL) {
            result = SPATE_SAMPLES_NO_MEMORY;
            break;
        }
        struct terms terms = {.code = (uint8_t)parcel.code,
                              .ber = (uint8_t)lround(chunk.ber * BER_STEPS),
                              .guide_bytes = (uint16_t)parcel.guide_bytes,
                              .coded_guide_bytes = (uint16_t)parcel.coded_guide_bytes};
        memcpy(terms.shape, stream, sizeof terms.shape);
        memcpy(chunk.terms, &terms, sizeof terms);
        at += parcel.source_bytes;
        chunk.source_bytes = parcel.source_bytes;
        chunk.body_bytes = parcel.body_bytes;
        chunk.is_last = at == length;
        coding_put_chunk(phase->coding, 0, &chunk);
    }
    spate_arena_free(&arena);
    return result;
}

static int encode(struct coding *coding, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct spate_mtq_link link = {0};
    struct spate_samples samples;
    if (read_link(settings, &link, err) < 0 ||
        recording_read(coding_input(coding, 0), &samples) < 0) {
        return err->code;
    }
    struct phase phase = {coding, 0, 0.7};
    struct spate_mtq_watch watch = {.goes_on = goes_on, .context = &phase};
    struct spate_mtq_stream stream = {0};
    uint32_t length;
    double db = 0;
    int result = spate_mtq_match(&samples, &link, settings->bits, watch, &stream, &length);
    phase = (struct phase){coding, 0.7, 0.2};
    result = result < 0 ? result : mtq_judge(&samples, stream.bytes, length, watch, &db);
    phase = (struct phase){coding, 0.9, 0.1};
    result = result < 0 ? result : put_parcels(&phase, &link, stream.bytes, length);
    coding_figure(coding, "rsnr_db", db);
    coding_note(coding, "The reconstruction SNR is %.2f dB", db);
    if (settings->snr_db.count > 0) {
        coding_note(coding,
                    "At that --snr, decoding needs soft values, as from `spate channel --soft`");
    }
    free(stream.bytes);
    free(samples.values);
    return mtq_fault(result, err);
}

struct reader {
    struct spate_arena arena;
    struct spate_mtq_walk walk;
    struct spate_mtq_head head; /* from the first terms, so with no scale */
    uint8_t *stream;
    size_t length, room;
    bool is_broken; /* what follows is of no use */
};

/* Whether stages that came out wrong are about as wrong as the header was. A block code far past
 * its threshold mends nothing, whereas a convolutional one still does. */
static bool has_raw_errors(const struct terms *terms, double ber)
{
    return terms->code == SPATE_MTQ_UNCODED ||
           (terms->code != SPATE_MTQ_CONVOLUTIONAL && ber > 1.25 * terms->ber / BER_STEPS + 0.01);
}

static int take(struct reader *it, struct chunk *chunk)
{
    struct terms terms;
    memcpy(&terms, chunk->terms, sizeof terms);
    struct spate_mtq_parcel parcel = {terms.code, chunk->source_bytes, chunk->body_bytes,
                                      terms.guide_bytes, terms.coded_guide_bytes};
    if (chunk->index == 0) {
        memcpy(&it->head, terms.shape, sizeof terms.shape);
    }
    if (!spate_mtq_head_is_sound(&it->head) || !spate_mtq_parcel_is_sound(&parcel)) {
        return SPATE_SAMPLES_UNFIT;
    }
    if (it->stream == NULL) {
        /* No encoder spends as much as the floats themselves took. */
        it->room = sizeof(float) * it->head.frames * it->head.channels + MOST_SOURCE;
        it->stream = calloc(it->room, 1);
    }
    if (chunk->source_bytes > it->room - it->length) {
        return SPATE_SAMPLES_UNFIT;
    }
    if (it->is_broken) {
        return 0;
    }
    spate_arena_reset(&it->arena);
    int8_t *llrs = spate_arena_take(&it->arena, chunk->body_bytes, 8);
    if (it->stream == NULL || llrs == NULL) {
        return SPATE_SAMPLES_NO_MEMORY;
    }
    chunk_llrs(chunk, 0, chunk->body_bytes, fmax(chunk->ber, fmax(terms.ber, 1) / BER_STEPS), llrs);
    struct spate_mtq_walk start = it->walk;
    int usable =
        spate_mtq_unpack(&it->arena, &it->walk, &parcel, llrs, chunk->heard_bytes, chunk->source);
    if (usable < 0) {
        return SPATE_SAMPLES_NO_MEMORY;
    }
    memcpy(it->stream + it->length, chunk->source, (size_t)usable);
    it->is_broken = (uint32_t)usable < chunk->source_bytes;
    /* A coded chunk that was cut is not right either, though its words may be. */
    if ((!it->is_broken || terms.code == SPATE_MTQ_UNCODED) && has_raw_errors(&terms, chunk->ber) &&
        !chunk_is_right(chunk)) {
        spate_mtq_damp(start, it->stream + it->length, (size_t)usable, chunk->ber);
    }
    it->length += (size_t)usable;
    return 0;
}

static int decode(struct coding *coding, const void *settings, struct spate_failure *err)
{
    (void)settings;
    struct reader it = {0};
    int result = 0;
    for (struct chunk chunk; result == 0 && coding_take_chunk(coding, 0, &chunk);) {
        result = take(&it, &chunk);
        coding_deliver_likeness(coding, 0, &chunk, "", 0);
    }
    struct spate_samples samples = {0};
    if (result == 0 && it.stream != NULL && coding_goes_on(coding)) {
        if (it.length == 0) {
            memcpy(it.stream, &it.head, sizeof it.head);
            it.length = sizeof it.head + it.head.channels * sizeof(float);
            coding_note(coding,
                        "Only the recording's length and kind could be read, so it is all zeros");
        }
        struct spate_mtq_watch watch = {.goes_on = goes_on,
                                        .context = &(struct phase){coding, 0, 1}};
        result = spate_mtq_decode(it.stream, it.length, it.head.frames, watch, &samples);
    }
    free(it.stream);
    spate_arena_free(&it.arena);
    if (samples.values != NULL) {
        recording_write(coding_output(coding, 0), &samples, err);
    } else if (result == SPATE_SAMPLES_UNFIT) {
        spate_fail(err, SPATE_FAULT_FILE,
                   "'%.200s' has terms that no encoder writes; encode it again",
                   coding_input_name(coding, 0));
    }
    free(samples.values);
    return mtq_fault(result, err);
}

static const struct parameter parameters[] = {
    {"--bits-per-sample", "N", "the size of the output, with any channel code", "4", SETTING(bits),
     MTQ_BITS_RANGE},
    {"--ber", "SHARE", "spend enough of that to mend this share of flipped bits", NULL,
     SETTING(ber), RANGE(SHARE, 0, 0.2)},
    {"--snr", "DB", "or enough for soft values at this Es/N0", NULL, SETTING(snr_db),
     MTQ_SNR_RANGE},
    {"--code", "NAME", "the channel code for those two", "ldpc", SETTING(code), .choices = codes},
    {0},
};

static const struct coder coder = {
    .id = CODER_MTQ,
    .most_source_bytes = MOST_SOURCE,
    .takes_prefix = true,
    .encode = {.run = encode},
    .decode = {.run = decode},
};

const struct scheme mtq_encode = {
    .use = USE_ENCODE,
    .name = "mtq",
    .summary = "samples in a size that you choose, of which any prefix decodes",
    .details = "Lossy. Quantizes a WAV file or raw little-endian 32-bit floats in stages, for\n"
               "about 5.5 dB a bit. An output that is cut short or damaged still decodes to\n"
               "all the samples, more coarsely, and the exit status is then 3.\n",
    .examples = "  spate encode mtq --bits-per-sample 1 in.f32 out.spate\n"
                "  head -c 8000 out.spate | spate decode - rough.f32\n"
                "  spate encode mtq --bits-per-sample 6 --ber 5% speech.wav out.spate\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .coder = &coder,
};

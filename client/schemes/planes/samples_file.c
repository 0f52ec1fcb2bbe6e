/* spate encode multilevel, and its decoding. */
#include <stdlib.h>

#include "client/coding/recording.h"
#include "client/schemes/planes/chunks.h"
#include "codec/planes/scalar.h"
#include "proto/quantity.h"
#include "proto/wire/endian.h"

enum { FRAMES = PLANES_OWN_TERMS, RATE = FRAMES + 4, CHANNELS = RATE + 4, FORMAT = CHANNELS + 2 };

struct settings {
    struct planes_link link;
    double quality_db;
};

uint32_t multilevel_block_count(const struct spate_samples *samples)
{
    return (uint32_t)((samples->frames - 1) / SPATE_MOST_INDICES + 1) * samples->channels;
}

float *multilevel_block(const struct spate_samples *samples, uint32_t number, uint32_t *count)
{
    uint64_t stretches = multilevel_block_count(samples) / samples->channels;
    uint64_t stretch = number / samples->channels;
    uint64_t first = samples->frames * stretch / stretches;
    *count = (uint32_t)(samples->frames * (stretch + 1) / stretches - first);
    return samples->values + first * samples->channels + number % samples->channels;
}

static int encode(struct coding *coding, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct planes_writer *writer = planes_writer_new(coding, &settings->link, err);
    struct spate_quantized block = {.indices = coding_alloc(coding, SPATE_MOST_INDICES, 1)};
    struct spate_samples samples;
    if (err->code < 0 || recording_read(coding_input(coding, 0), &samples) < 0) {
        return err->code;
    }
    spate_store_le(writer->chunk.terms + FRAMES, 4, samples.frames);
    spate_store_le(writer->chunk.terms + RATE, 4, samples.rate);
    spate_store_le(writer->chunk.terms + CHANNELS, 2, samples.channels);
    writer->chunk.terms[FORMAT] = (uint8_t)samples.format;
    double squares = 0;
    uint32_t count = multilevel_block_count(&samples);
    for (uint32_t i = 0; i < count && coding_progress(coding, (double)i / count); i++) {
        const float *first = multilevel_block(&samples, i, &block.count);
        spate_quantize_evenly(first, samples.channels, settings->quality_db, &block);
        for (size_t at = 0; at < block.count; at++) {
            double level = spate_level(block.offset, block.gain, block.indices[at]);
            squares += pow(first[at * samples.channels] - level, 2);
        }
        writer->chunk.is_last = i + 1 == count;
        planes_put(writer, &block);
    }
    double db = spate_samples_quality_db(&samples, squares);
    coding_figure(coding, "rsnr_db", db);
    coding_note(coding, "The quantizer's noise is %.1f dB below the signal", db);
    free(samples.values);
    return planes_writer_end(writer);
}

/* From the first chunk. False after a failure. */
static bool start(struct planes_reader *reader, const uint8_t *terms, struct spate_samples *samples)
{
    *samples = (struct spate_samples){
        .frames = (size_t)spate_load_le(terms + FRAMES, 4),
        .rate = (uint32_t)spate_load_le(terms + RATE, 4),
        .channels = (uint32_t)spate_load_le(terms + CHANNELS, 2),
        .format = terms[FORMAT],
    };
    if (samples->channels == 0 || samples->channels > SPATE_MAX_CHANNELS || samples->frames == 0 ||
        samples->frames > SPATE_MAX_SAMPLES / samples->channels ||
        samples->format >= SPATE_SAMPLE_FORMATS || samples->rate > INT32_MAX ||
        (samples->rate == 0) != (samples->format == SPATE_SAMPLES_RAW)) {
        planes_refuse(reader);
        return false;
    }
    samples->values = coding_alloc(reader->coding, spate_samples_count(samples), sizeof(float));
    return samples->values != NULL;
}

static int decode(struct coding *coding, const void *settings, struct spate_failure *err)
{
    (void)settings;
    struct planes_reader reader = {.coding = coding, .err = err};
    struct spate_samples samples = {0};
    for (struct chunk chunk; coding_take_chunk(coding, 0, &chunk);) {
        if (samples.values == NULL && !start(&reader, chunk.terms, &samples)) {
            break;
        }
        uint32_t count;
        float *first = multilevel_block(&samples, chunk.index, &count);
        bool is_last = chunk.index + 1 == multilevel_block_count(&samples);
        struct spate_planes_unpacked block;
        if (!planes_take(&reader, &chunk, chunk.is_last == is_last ? count : 0, &block)) {
            break;
        }
        for (size_t i = 0; i < count; i++) {
            first[i * samples.channels] = block.values[i];
        }
    }
    if (planes_reader_end(&reader) < 0) {
        return err->code;
    }
    return recording_write(coding_output(coding, 0), &samples, err);
}

static const struct parameter parameters[] = {PLANES_LINK_PARAMETERS, QUALITY_PARAMETER("20"), {0}};

static const struct coder coder = {
    .id = CODER_MULTILEVEL,
    .most_source_bytes = PLANES_MOST_SOURCE,
    .takes_prefix = true,
    .encode = {.run = encode},
    .decode = {.run = decode},
};

const struct scheme multilevel_encode = {
    .use = USE_ENCODE,
    .name = "multilevel",
    .summary = "samples that get noisy, and are not lost, on a worse channel than expected",
    .details = "Lossy. Quantizes a WAV file or raw little-endian 32-bit floats, and writes turbo\n"
               "parity of each bit plane, which both compresses and protects it. After more\n"
               "damage than it was sized for, the samples are noisier, and the exit status is 3.\n"
               "Expect up to 10 s for a million samples.\n",
    .examples = "  spate encode multilevel --snr 0 --quality 12 in.f32 out.spate\n"
                "  spate channel --snr 0 --soft out.spate heard.soft\n"
                "  spate decode heard.soft copy.f32\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .coder = &coder,
};

#include "client/coding/bursts.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "codec/soft/bpsk.h"
#include "proto/quantity.h"

#define SAMPLE sizeof(float complex)
#define HEADER_SAMPLES(strength) (4 * (size_t)HEADER_BYTES(strength))
#define SOFT_STEPS 32 /* for the mean size of a header's parts */

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "samples are stored as they are held");

static float complex *take_samples(struct coding *coding, struct room *room, size_t count)
{
    return (float complex *)(void *)room_take(coding, room, count * SAMPLE);
}

void burst_write(struct coding *coding, unsigned output, const struct header *header,
                 const float complex *samples)
{
    size_t first = HEADER_SAMPLES(header->strength);
    size_t count = first + header->body_bytes / SAMPLE;
    size_t length = spate_burst_length(count);
    float complex *payload = take_samples(coding, &coding->radio.payload, count + length);
    if (payload == NULL) {
        return;
    }
    uint8_t bytes[HEADER_BYTES(MOST_STRENGTH)];
    int8_t signs[8 * sizeof bytes];
    header_write(header, bytes);
    soften(bytes, HEADER_BYTES(header->strength), 1, signs);
    for (size_t i = 0; i < first; i++) {
        payload[i] = (float)M_SQRT1_2 * ((float)signs[2 * i] + I * (float)signs[2 * i + 1]);
    }
    memcpy(payload + first, samples, header->body_bytes);
    spate_burst_frame(payload, count, payload + count);
    outfile_write(&coding->outputs[output], payload + count, length * SAMPLE);
    coding->radio.samples += length;
}

size_t count_finite_samples(const float complex *samples, size_t count)
{
    size_t i = 0;
    while (i < count && isfinite(crealf(samples[i])) && isfinite(cimagf(samples[i]))) {
        i++;
    }
    return i;
}

size_t peek_samples(struct infile *file, size_t count, const float complex **samples)
{
    const uint8_t *bytes;
    count = infile_peek(file, count * SAMPLE, &bytes) / SAMPLE;
    *samples = count > 0 ? (const void *)bytes : NULL;
    size_t finite = count_finite_samples(*samples, count);
    if (finite < count) {
        spate_fail(file->err, SPATE_FAULT_FILE,
                   "'%.200s' holds a NaN or an infinity at sample %" PRIu64
                   ", counting from 0; give I/Q samples as little-endian 32-bit floats",
                   file->name, file->taken / SAMPLE + finite);
        return 0;
    }
    return count;
}

/* Leaves the input at the start of a preamble, or at its end. */
static bool find_preamble(struct coding *coding, struct infile *file)
{
    struct radio *radio = &coding->radio;
    if (radio->finder == NULL && (radio->finder = spate_finder_new(&radio->arena)) == NULL) {
        spate_fail_memory(&coding->err);
        return false;
    }
    const float complex *window;
    for (size_t length;
         (length = peek_samples(file, SPATE_SEARCH_WINDOW, &window)) >= SPATE_PREAMBLE_SAMPLES;) {
        struct spate_preamble_sighting sighting;
        if (spate_find_preamble(radio->finder, window, length, &sighting)) {
            infile_skip(file, sighting.start * SAMPLE);
            radio->frequency = sighting.frequency;
            return true;
        }
        infile_skip(file, spate_min(length, SPATE_SEARCH_STRIDE) * SAMPLE);
        coding_show_reading(coding);
    }
    return false;
}

/* The first so many samples of the payload of the burst at hand, or NULL after a failure. */
static const float complex *recover(struct coding *coding, struct infile *file, size_t count)
{
    struct radio *radio = &coding->radio;
    const float complex *burst;
    size_t length = peek_samples(file, spate_burst_length(count), &burst);
    float complex *payload = take_samples(coding, &radio->payload, count);
    if (payload != NULL &&
        !spate_burst_recover(burst, length, radio->frequency, payload, count, &radio->reception)) {
        spate_fail_memory(&coding->err);
    }
    return coding_goes_on(coding) ? payload : NULL;
}

static bool read_header(struct coding *coding, unsigned input)
{
    const struct spate_burst_reception *reception = &coding->radio.reception;
    int8_t values[2 * HEADER_SAMPLES(MOST_STRENGTH)];
    for (unsigned strength = LEAST_STRENGTH; strength != 0;
         strength = header_next_strength(strength)) {
        const float complex *payload =
            recover(coding, &coding->inputs[input], HEADER_SAMPLES(strength));
        if (payload == NULL) {
            return false;
        }
        double scale = SOFT_STEPS / sqrt((1 + reception->noise) / 2);
        for (size_t i = 0; i < reception->heard; i++) {
            values[2 * i] = spate_soft_round(scale * crealf(payload[i]));
            values[2 * i + 1] = spate_soft_round(scale * cimagf(payload[i]));
        }
        if (header_read(coding->header_decoder, (const uint8_t *)values, 2 * reception->heard,
                        FORM_SOFT, strength, &coding->readers[input].header)) {
            return true;
        }
    }
    return false;
}

static double snr_db_of(double noise)
{
    return -10 * log10(noise);
}

/* A recording may start in the middle of a transmission that repeats, so a burst out of turn is
 * passed over, unless its scheme can do without those before it. */
static bool is_wanted(struct coding *coding, struct chunk_reader *reader)
{
    const struct header *header = &reader->header;
    const struct scheme *scheme = scheme_numbered(header->coder);
    if (header->index > reader->count && scheme != NULL && scheme->coder->takes_gaps) {
        coding->is_partial = true;
        coding->delivered += header->index - reader->count;
        reader->count = header->index;
    }
    return header->index == reader->count || header->version != CONTAINER_VERSION;
}

bool burst_find(struct coding *coding, unsigned input, bool is_needed)
{
    struct infile *file = &coding->inputs[input];
    struct chunk_reader *reader = &coding->readers[input];
    struct spate_burst_reception unread = {0};
    for (; find_preamble(coding, file); infile_skip(file, SPATE_PREAMBLE_SAMPLES * SAMPLE)) {
        if (!read_header(coding, input)) {
            unread = coding->radio.reception;
        } else if (is_wanted(coding, reader)) {
            return true;
        }
        if (!coding_goes_on(coding)) {
            break;
        }
    }
    if (!is_needed || !coding_goes_on(coding)) {
        return false;
    }
    if (unread.noise > 0 && unread.heard < HEADER_SAMPLES(LEAST_STRENGTH)) {
        spate_fail(&coding->err, SPATE_FAULT_FILE,
                   "'%.200s' ends within the header of a burst; record all of it", file->name);
    } else if (unread.noise > 0) {
        spate_fail(&coding->err, SPATE_FAULT_FILE,
                   "'%.200s' has a burst at an SNR of %.1f dB, whose header cannot be read; encode "
                   "it for a lower --snr, or get a better recording",
                   file->name, snr_db_of(unread.noise));
    } else {
        spate_fail(&coding->err, SPATE_FAULT_FILE,
                   "'%.200s' lacks the start of burst %u; give all that `spate encode` wrote, as "
                   "complex 32-bit floats at its own sample rate, with an SNR of -12 dB or more",
                   file->name, reader->count);
    }
    return false;
}

void burst_read(struct coding *coding, struct chunk *chunk)
{
    struct infile *file = &coding->inputs[chunk->input];
    const struct spate_burst_reception *reception = &coding->radio.reception;
    size_t first = HEADER_SAMPLES(coding->readers[chunk->input].header.strength);
    chunk->samples = (float complex *)(void *)chunk->body;
    chunk->sample_count = chunk->body_bytes / SAMPLE;
    const float complex *payload = recover(coding, file, first + chunk->sample_count);
    if (payload == NULL) {
        return;
    }
    chunk->heard_samples = (uint32_t)spate_excess(reception->heard, first);
    chunk->heard_bytes = chunk->heard_samples * (uint32_t)SAMPLE;
    chunk->noise = reception->noise;
    memcpy(chunk->samples, payload + first, chunk->heard_bytes);
    infile_skip(file, spate_burst_length(reception->heard) * SAMPLE);
    if (chunk->index == 0) {
        coding_figure(coding, "snr_db", round(100 * snr_db_of(reception->noise)) / 100);
        coding_figure(coding, "frequency", reception->frequency);
        coding_note(coding, "The SNR was %.1f dB", snr_db_of(reception->noise));
    }
}

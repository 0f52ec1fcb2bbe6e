#include "codec/samples/samples.h"

#include <math.h>
#include <sndfile.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "codec/picture/read.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "raw floats are copied as they are");

enum { WAV_HEADER_ROOM = 4096, CHUNK_SAMPLES = 4096 };

static const int SUBTYPES[SPATE_SAMPLE_FORMATS] = {
    0, SF_FORMAT_PCM_U8, SF_FORMAT_PCM_16, SF_FORMAT_PCM_24, SF_FORMAT_PCM_32, SF_FORMAT_FLOAT};

/* A file in memory, for libsndfile. */
struct tape {
    uint8_t *bytes;
    sf_count_t length, room, at;
    sf_count_t blank_size_at; /* if not 0, four bytes that are read as "up to the end" */
};

static sf_count_t tape_length(void *context)
{
    return ((struct tape *)context)->length;
}

static sf_count_t tape_tell(void *context)
{
    return ((struct tape *)context)->at;
}

static sf_count_t tape_seek(sf_count_t offset, int whence, void *context)
{
    struct tape *tape = context;
    sf_count_t from = whence == SEEK_END ? tape->length : tape->at * (whence == SEEK_CUR);
    if (offset < -from || offset > INT64_MAX - from) {
        return -1;
    }
    return tape->at = from + offset;
}

static sf_count_t tape_read(void *into, sf_count_t count, void *context)
{
    struct tape *tape = context;
    count = count < tape->length - tape->at ? count : tape->length - tape->at;
    if (count <= 0) {
        return 0;
    }
    memcpy(into, tape->bytes + tape->at, (size_t)count);
    for (sf_count_t i = 0; tape->blank_size_at > 0 && i < 4; i++) {
        sf_count_t place = tape->blank_size_at + i - tape->at;
        if (place >= 0 && place < count) {
            ((uint8_t *)into)[place] = UINT8_MAX;
        }
    }
    tape->at += count;
    return count;
}

static sf_count_t tape_write(const void *from, sf_count_t count, void *context)
{
    struct tape *tape = context;
    if (count > tape->room - tape->at) {
        return 0;
    }
    memcpy(tape->bytes + tape->at, from, (size_t)count);
    tape->at += count;
    tape->length = tape->at > tape->length ? tape->at : tape->length;
    return count;
}

static SNDFILE *open_tape(struct tape *tape, int mode, SF_INFO *info)
{
    SF_VIRTUAL_IO io = {tape_length, tape_seek, tape_read, tape_write, tape_tell};
    return sf_open_virtual(&io, mode, info, tape);
}

static bool is_wav(const uint8_t *file, size_t length)
{
    return length >= 12 && memcmp(file + 8, "WAVE", 4) == 0;
}

const char *spate_samples_screen(const uint8_t *start, size_t length)
{
    static const char *const others[] = {
        "fLaC",         "OggS",   "ID3",  "FORM",    "RIFF",     "\x93NUMPY",       "\x89SPATE",
        "\x1f\x8b\x08", "PK\3\4", "%PDF", "\177ELF", "\3757zXZ", "\x28\xb5\x2f\xfd"};
    if (length == 0) {
        return "is empty";
    }
    bool is_other = spate_picture_is_known(start, length);
    for (size_t i = 0; i < sizeof others / sizeof *others; i++) {
        is_other |= length > strlen(others[i]) && memcmp(start, others[i], strlen(others[i])) == 0;
    }
    return is_other && !is_wav(start, length) ? "is neither a WAV file nor raw 32-bit floats"
                                              : NULL;
}

static bool is_text(const uint8_t *file, size_t length)
{
    size_t at = length > 3 && memcmp(file, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
    while (at < length && file[at] <= '~' &&
           (file[at] >= ' ' || (file[at] >= '\t' && file[at] <= '\r'))) {
        at++;
    }
    /* One or two floats look like text by chance too often. */
    return at == length && (length > 8 || length % sizeof(float) != 0 || file[at - 1] == '\n');
}

static uint32_t size_at(const uint8_t *file, size_t at)
{
    uint32_t size;
    memcpy(&size, file + at, sizeof size);
    return size;
}

/* Where a WAV file gives the size of its samples, or 0. */
static size_t find_data_size(const uint8_t *file, size_t length)
{
    for (uint64_t at = 12; memcmp(file, "RIFF", 4) == 0 && at + 8 <= length;) {
        if (memcmp(file + at, "data", 4) == 0) {
            return at + 4;
        }
        uint32_t size = size_at(file, at + 4);
        at += 8ULL + size + size % 2;
    }
    return 0;
}

/* libsndfile takes what is left in silence. A writer to a pipe may claim about 2 or 4 GiB. */
static bool is_cut_short(const uint8_t *file, size_t length)
{
    size_t at = find_data_size(file, length);
    return at > 0 && size_at(file, at) < 0x7fff0000 && size_at(file, at) > length - at - 4;
}

/* Or it may claim none. If there truly are none, the size of the whole is right. */
static size_t find_blank_size(const uint8_t *file, size_t length)
{
    size_t at = find_data_size(file, length);
    return at > 0 && size_at(file, at) == 0 && size_at(file, 4) != length - 8 ? at : 0;
}

static int refuse(struct spate_samples *samples, const char *trouble)
{
    free(samples->values);
    *samples = (struct spate_samples){0};
    (void)snprintf(samples->trouble, sizeof samples->trouble, "%s", trouble);
    return SPATE_SAMPLES_UNFIT;
}

static int make_room(struct spate_samples *samples, bool wants_values)
{
    if (samples->frames == 0) {
        return refuse(samples, "has no samples");
    }
    if (samples->channels > SPATE_MAX_CHANNELS ||
        samples->frames > SPATE_MAX_SAMPLES / samples->channels) {
        return refuse(samples, "is past the limit of 67,108,864 samples or 255 channels");
    }
    samples->values = wants_values ? calloc(spate_samples_count(samples), sizeof(float)) : NULL;
    return wants_values && !samples->values ? SPATE_SAMPLES_NO_MEMORY : 0;
}

static enum spate_sample_format format_of(int subtype)
{
    for (enum spate_sample_format format = 1; format < SPATE_SAMPLE_FORMATS; format++) {
        if (SUBTYPES[format] == subtype) {
            return format;
        }
    }
    return subtype == SF_FORMAT_DOUBLE ? SPATE_SAMPLES_WAV_FLOAT : SPATE_SAMPLES_WAV_16;
}

static int load_wav(const uint8_t *file, size_t length, bool wants_values,
                    struct spate_samples *samples)
{
    struct tape tape = {.bytes = (uint8_t *)file,
                        .length = (sf_count_t)length,
                        .blank_size_at = (sf_count_t)find_blank_size(file, length)};
    SF_INFO info = {0};
    SNDFILE *wav = open_tape(&tape, SFM_READ, &info);
    if (!wav) {
        return refuse(samples, "is a damaged WAV file");
    }
    samples->frames = (size_t)info.frames;
    samples->channels = (uint32_t)info.channels;
    samples->rate = (uint32_t)info.samplerate;
    samples->format = format_of(info.format & SF_FORMAT_SUBMASK);
    int result = make_room(samples, wants_values);
    if (samples->values && sf_readf_float(wav, samples->values, info.frames) != info.frames) {
        result = refuse(samples, "is a damaged WAV file");
    }
    sf_close(wav);
    return result;
}

static int load(const uint8_t *file, size_t length, bool wants_values,
                struct spate_samples *samples)
{
    *samples = (struct spate_samples){.frames = length / sizeof(float), .channels = 1};
    const char *trouble = spate_samples_screen(file, length);
    if (trouble) {
        return refuse(samples, trouble);
    }
    if (is_wav(file, length)) {
        return is_cut_short(file, length) ? refuse(samples, "is a truncated WAV file")
                                          : load_wav(file, length, wants_values, samples);
    }
    if (is_text(file, length)) {
        return refuse(samples, "is text, not a WAV file or raw 32-bit floats");
    }
    if (length % sizeof(float) != 0) {
        return refuse(samples, "is neither a WAV file nor a whole number of 32-bit floats");
    }
    int result = make_room(samples, wants_values);
    if (samples->values) {
        memcpy(samples->values, file, length);
    }
    return result;
}

int spate_samples_measure(const uint8_t *file, size_t length, struct spate_samples *samples)
{
    return load(file, length, false, samples);
}

int spate_samples_read(const uint8_t *file, size_t length, struct spate_samples *samples)
{
    int result = load(file, length, true, samples);
    for (size_t i = 0; samples->values && i < spate_samples_count(samples); i++) {
        if (!isfinite(samples->values[i])) {
            char trouble[sizeof samples->trouble];
            (void)snprintf(trouble, sizeof trouble,
                           "holds a NaN or an infinity at sample %zu, counting from 0", i);
            return refuse(samples, trouble);
        }
    }
    return result;
}

/* Rounds and clips here, so that what was read is written back the same. */
static bool write_integers(SNDFILE *wav, const struct spate_samples *samples)
{
    int bits = 8 * (int)samples->format;
    double full = ldexp(1, bits - 1);
    int64_t step = INT64_C(1) << (32 - bits);
    size_t most = CHUNK_SAMPLES - CHUNK_SAMPLES % samples->channels;
    for (size_t at = 0, all = spate_samples_count(samples); at < all; at += most) {
        int chunk[CHUNK_SAMPLES];
        size_t count = all - at < most ? all - at : most;
        for (size_t i = 0; i < count; i++) {
            double value = samples->values[at + i] * full;
            value = value < -full ? -full : value;
            value = value > full - 1 ? full - 1 : value;
            chunk[i] = (int)(((int64_t)(value + full + 0.5) - (int64_t)full) * step);
        }
        if (sf_write_int(wav, chunk, (sf_count_t)count) != (sf_count_t)count) {
            return false;
        }
    }
    return true;
}

static bool write_wav(const struct spate_samples *samples, struct tape *tape)
{
    SF_INFO info = {.samplerate = (int)samples->rate,
                    .channels = (int)samples->channels,
                    .format = SF_FORMAT_WAV | SUBTYPES[samples->format]};
    SNDFILE *wav = open_tape(tape, SFM_WRITE, &info);
    if (!wav) {
        return false;
    }
    sf_command(wav, SFC_SET_ADD_PEAK_CHUNK, NULL, SF_FALSE); /* which would hold the time */
    sf_count_t frames = (sf_count_t)samples->frames;
    bool is_written = samples->format == SPATE_SAMPLES_WAV_FLOAT
                          ? sf_writef_float(wav, samples->values, frames) == frames
                          : write_integers(wav, samples);
    return sf_close(wav) == 0 && is_written;
}

int spate_samples_write(const struct spate_samples *samples, uint8_t **file, size_t *length)
{
    bool is_raw = samples->format == SPATE_SAMPLES_RAW;
    bool has_floats = is_raw || samples->format == SPATE_SAMPLES_WAV_FLOAT;
    size_t bytes = spate_samples_count(samples) * (has_floats ? sizeof(float) : samples->format);
    struct tape tape = {calloc(bytes + WAV_HEADER_ROOM, 1),
                        .room = (sf_count_t)bytes + WAV_HEADER_ROOM};
    if (!tape.bytes || !(is_raw ? tape_write(samples->values, (sf_count_t)bytes, &tape) > 0
                                : write_wav(samples, &tape))) {
        free(tape.bytes);
        return SPATE_SAMPLES_NO_MEMORY;
    }
    *file = tape.bytes;
    *length = (size_t)tape.length;
    return 0;
}

double spate_samples_mean(const struct spate_samples *samples, uint32_t channel)
{
    double sum = 0;
    for (size_t i = channel; i < spate_samples_count(samples); i += samples->channels) {
        sum += samples->values[i];
    }
    return sum / (double)samples->frames;
}

double spate_samples_variance(const struct spate_samples *samples)
{
    double squares = 0;
    for (uint32_t channel = 0; channel < samples->channels; channel++) {
        double mean = spate_samples_mean(samples, channel);
        for (size_t i = channel; i < spate_samples_count(samples); i += samples->channels) {
            squares += (samples->values[i] - mean) * (samples->values[i] - mean);
        }
    }
    return squares / (double)spate_samples_count(samples);
}

double spate_samples_quality_db(const struct spate_samples *samples, double squares)
{
    double error = squares / (double)spate_samples_count(samples);
    return error > 0 ? fmin(10 * log10(fmax(spate_samples_variance(samples) / error, 1e-9)), 99)
                     : 99;
}

double spate_samples_compare_db(const struct spate_samples *samples, const float *copy)
{
    double squares = 0;
    for (size_t i = 0; i < spate_samples_count(samples); i++) {
        double error = (double)samples->values[i] - copy[i];
        squares += error * error;
    }
    return spate_samples_quality_db(samples, squares);
}

/* A recording in memory, from and to a WAV file or raw little-endian 32-bit floats. */
#ifndef SPATE_CODEC_SAMPLES_H
#define SPATE_CODEC_SAMPLES_H

#include <stddef.h>
#include <stdint.h>

#define SPATE_MAX_SAMPLES (1U << 26) /* in all channels */
#define SPATE_MAX_CHANNELS 255U

enum spate_samples_result {
    SPATE_SAMPLES_NO_MEMORY = -1,
    SPATE_SAMPLES_INTERRUPTED = -2,
    SPATE_SAMPLES_UNFIT = -3,
};

/* These numbers are in streams. */
enum spate_sample_format {
    SPATE_SAMPLES_RAW = 0,
    SPATE_SAMPLES_WAV_8 = 1,
    SPATE_SAMPLES_WAV_16 = 2,
    SPATE_SAMPLES_WAV_24 = 3,
    SPATE_SAMPLES_WAV_32 = 4,
    SPATE_SAMPLES_WAV_FLOAT = 5,
    SPATE_SAMPLE_FORMATS
};

struct spate_samples {
    float *values; /* interleaved and finite; use free */
    size_t frames;
    uint32_t channels;
    uint32_t rate; /* 0 if raw */
    enum spate_sample_format format;
    char trouble[80]; /* why a file is unfit, in words that follow its name */
};

static inline size_t spate_samples_count(const struct spate_samples *samples)
{
    return samples->frames * samples->channels;
}

/* From a file's first 16 bytes: the trouble with it, or NULL if it may hold samples. */
const char *spate_samples_screen(const uint8_t *start, size_t length);

/* These return 0 or a spate_samples_result. The first sets all but the values. */
int spate_samples_measure(const uint8_t *file, size_t length, struct spate_samples *samples);
int spate_samples_read(const uint8_t *file, size_t length, struct spate_samples *samples);
int spate_samples_write(const struct spate_samples *samples, uint8_t **file, size_t *length);

double spate_samples_mean(const struct spate_samples *samples, uint32_t channel);

/* About each channel's own mean. */
double spate_samples_variance(const struct spate_samples *samples);

/* The variance over the mean squared error, up to 99 dB: for a sum of squares, and for a copy. */
double spate_samples_quality_db(const struct spate_samples *samples, double squares);
double spate_samples_compare_db(const struct spate_samples *samples, const float *copy);

#endif

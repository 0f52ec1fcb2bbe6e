#include "codec/picture/raster.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MOST_DB 99.0

enum { RUN = 256 }; /* a loop of this fixed length becomes vector instructions */

int spate_raster_check(uint32_t width, uint32_t height, uint32_t channels)
{
    if (width == 0 || height == 0 || channels == 0 || channels > 4) {
        return SPATE_PICTURE_DAMAGED;
    }
    if (width > SPATE_PICTURE_MAX_SIDE || height > SPATE_PICTURE_MAX_SIDE ||
        (uint64_t)width * height > SPATE_PICTURE_MAX_PIXELS) {
        return SPATE_PICTURE_TOO_LARGE;
    }
    return 0;
}

int spate_raster_new(uint32_t width, uint32_t height, uint32_t channels,
                     struct spate_raster *raster)
{
    *raster = (struct spate_raster){0};
    int status = spate_raster_check(width, height, channels);
    if (status != 0) {
        return status;
    }
    uint8_t *samples = calloc((size_t)width * height, channels);
    if (!samples) {
        return SPATE_PICTURE_NO_MEMORY;
    }
    *raster = (struct spate_raster){width, height, channels, samples};
    return 0;
}

void spate_raster_free(struct spate_raster *raster)
{
    free(raster->samples);
    *raster = (struct spate_raster){0};
}

static uint32_t squares(const uint8_t *one, const uint8_t *other, size_t count)
{
    uint32_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        int difference = one[i] - other[i];
        sum += (uint32_t)(difference * difference);
    }
    return sum;
}

/* With an `other_step` of 0, every run of samples is set against the same. */
static double mean_square(const struct spate_raster *raster, const uint8_t *other,
                          size_t other_step)
{
    size_t count = spate_raster_bytes(raster);
    uint64_t sum = 0;
    size_t at = 0;
    for (; at + RUN <= count; at += RUN, other += other_step) {
        sum += squares(raster->samples + at, other, RUN);
    }
    return count > 0
               ? (double)(sum + squares(raster->samples + at, other, count - at)) / (double)count
               : 0;
}

double spate_raster_error(const struct spate_raster *one, const struct spate_raster *other)
{
    return mean_square(one, other->samples, RUN);
}

double spate_blank_error(const struct spate_raster *raster)
{
    uint8_t grey[RUN];
    memset(grey, 128, sizeof grey);
    return mean_square(raster, grey, 0);
}

double spate_error_db(double error)
{
    return error > 0 ? fmin(10 * log10(255.0 * 255.0 / error), MOST_DB) : MOST_DB;
}

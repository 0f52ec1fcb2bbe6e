/* A picture in memory, and what is done to one. Every function of codec/picture works on memory
 * alone, prints nothing, and returns 0 or a spate_picture_result. */
#ifndef SPATE_CODEC_PICTURE_RASTER_H
#define SPATE_CODEC_PICTURE_RASTER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SPATE_PICTURE_MAX_PIXELS 128000000U
#define SPATE_PICTURE_MAX_SIDE 65535U

enum spate_picture_result {
    SPATE_PICTURE_UNKNOWN = -1, /* not a PNG, a JPEG or a PNM, or not of a kind that can be read */
    SPATE_PICTURE_DAMAGED = -2,
    SPATE_PICTURE_TOO_LARGE = -3,
    SPATE_PICTURE_NO_MEMORY = -4,
    SPATE_PICTURE_INTERRUPTED = -5,
};

/* Rows from the top, with 8 bits a sample and no padding. All zero is empty. */
struct spate_raster {
    uint32_t width;
    uint32_t height;
    uint32_t channels; /* grey, grey and alpha, RGB, or RGB and alpha */
    uint8_t *samples;
};

static inline size_t spate_raster_row_bytes(const struct spate_raster *raster)
{
    return (size_t)raster->width * raster->channels;
}

static inline size_t spate_raster_bytes(const struct spate_raster *raster)
{
    return spate_raster_row_bytes(raster) * raster->height;
}

static inline bool spate_raster_has_alpha(const struct spate_raster *raster)
{
    return raster->channels % 2 == 0;
}

/* Whether there can be such a raster: DAMAGED if it has no pixels, TOO_LARGE past the limits. */
int spate_raster_check(uint32_t width, uint32_t height, uint32_t channels);

/* All its samples are 0. */
int spate_raster_new(uint32_t width, uint32_t height, uint32_t channels,
                     struct spate_raster *raster);
void spate_raster_free(struct spate_raster *raster);

/* Smoothly, up or down. */
int spate_raster_resize(const struct spate_raster *from, uint32_t width, uint32_t height,
                        struct spate_raster *to);

/* The mean squared error over all samples, of two that have the same size and channels. */
double spate_raster_error(const struct spate_raster *one, const struct spate_raster *other);

/* The same, against a flat grey. */
double spate_blank_error(const struct spate_raster *raster);

/* The PSNR for that, up to 99 dB. */
double spate_error_db(double error);

/* Quickly rather than tightly. Use free on *bytes. */
int spate_png_write(const struct spate_raster *raster, uint8_t **bytes, size_t *length);

#endif

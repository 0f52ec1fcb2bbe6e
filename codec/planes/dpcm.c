#include "codec/planes/dpcm.h"

#include <stdlib.h>

#define GREY 128
#define TILE 8U
#define HINT_STEP 16

static uint32_t divide_up(uint32_t value, uint32_t by)
{
    return (value + by - 1) / by;
}

static struct spate_raster shrunk(const struct spate_dpcm *dpcm)
{
    return (struct spate_raster){divide_up(dpcm->width, dpcm->shrink),
                                 divide_up(dpcm->height, dpcm->shrink), dpcm->channels, NULL};
}

bool spate_dpcm_is_sound(const struct spate_dpcm *dpcm)
{
    return spate_raster_check(dpcm->width, dpcm->height, dpcm->channels) == 0 && dpcm->shrink > 0 &&
           dpcm->shrink <= SPATE_DPCM_MOST_SHRINK && dpcm->step >= SPATE_DPCM_LEAST_STEP &&
           dpcm->step <= SPATE_DPCM_MOST_STEP;
}

static uint32_t place_of(const struct spate_raster *raster, uint32_t x, uint32_t y,
                         uint32_t channel)
{
    uint32_t row = channel * divide_up(raster->height, TILE) + y / TILE;
    uint32_t tile = row * divide_up(raster->width, TILE) + x / TILE;
    return tile * TILE * TILE + (y & 4) * 8 + (x & 4) * 4 + y % 4 * 4 + x % 4;
}

uint32_t spate_dpcm_count(const struct spate_dpcm *dpcm)
{
    struct spate_raster small = shrunk(dpcm);
    return place_of(&small, 0, 0, small.channels);
}

static int within(int value, int least, int most)
{
    value = value < most ? value : most;
    return value > least ? value : least;
}

static void find_hints(const struct spate_raster *raster, uint32_t channel, int8_t *hints)
{
    for (uint32_t top = 0; top < raster->height; top += TILE) {
        for (uint32_t left = 0; left < raster->width; left += TILE) {
            int sum = 0;
            for (uint32_t i = 0; i < TILE * TILE; i++) {
                size_t x = (size_t)within((int)(left + i % TILE), 0, (int)raster->width - 1);
                size_t y = (size_t)within((int)(top + i / TILE), 0, (int)raster->height - 1);
                sum += raster->samples[(y * raster->width + x) * raster->channels + channel];
            }
            int hint = (sum / (int)(TILE * TILE) + HINT_STEP / 2) / HINT_STEP - GREY / HINT_STEP;
            hints[place_of(raster, left, top, channel) / SPATE_HINT_SPAN] =
                (int8_t)within(hint, SPATE_LEAST_HINT, SPATE_MOST_HINT);
        }
    }
}

/* It leans towards the hint, so an error fades as it spreads, and the hints alone make a blur. */
static int predict(const struct spate_raster *raster, const uint8_t *sample, uint32_t x, uint32_t y,
                   int hint)
{
    int mean = GREY + HINT_STEP * hint;
    size_t up = y > 0 ? spate_raster_row_bytes(raster) : raster->channels;
    size_t left = x > 0 ? raster->channels : up;
    if (x == 0 && y == 0) {
        return mean;
    }
    int corner = *(sample - (x > 0 && y > 0 ? up + left : up));
    return (40 * *(sample - left) + 40 * *(sample - up) - 24 * corner + 8 * mean + 32) / 64;
}

/* Rebuilds a picture from `residuals`. Given `indices` instead, it replaces each sample by what a
 * decoder will have, and writes them. Green and blue are expected to miss as the colour before did.
 */
static void run_loop(struct spate_raster *raster, int step, const int8_t *hints,
                     const int16_t *residuals, int8_t *indices)
{
    uint8_t *sample = raster->samples;
    for (uint32_t pixel = 0; pixel < raster->width * raster->height; pixel++) {
        uint32_t x = pixel % raster->width;
        uint32_t y = pixel / raster->width;
        int miss = 0;
        for (uint32_t channel = 0; channel < raster->channels; channel++, sample++) {
            uint32_t place = place_of(raster, x, y, channel);
            int alone =
                within(predict(raster, sample, x, y, hints[place / SPATE_HINT_SPAN]), 0, UINT8_MAX);
            bool follows = raster->channels > 2 && channel < 3;
            int expected = within(alone + (follows ? miss : 0), 0, UINT8_MAX);
            int residual = residuals != NULL ? residuals[place] : 0;
            if (indices != NULL) {
                int size = (abs(*sample - expected) + (step - 1) / 2) / step;
                indices[place] = (int8_t)(*sample < expected ? -size : size);
                residual = indices[place] * step;
            }
            *sample = (uint8_t)within(expected + residual, 0, UINT8_MAX);
            miss = *sample - alone;
        }
    }
}

int spate_dpcm_encode(const struct spate_dpcm *dpcm, const struct spate_raster *original,
                      int8_t *indices, int8_t *hints)
{
    struct spate_raster small = shrunk(dpcm);
    int status = spate_raster_resize(original, small.width, small.height, &small);
    if (status == 0) {
        for (uint32_t channel = 0; channel < small.channels; channel++) {
            find_hints(&small, channel, hints);
        }
        run_loop(&small, (int)dpcm->step, hints, NULL, indices);
    }
    spate_raster_free(&small);
    return status;
}

/* What was opaque or clear is so again. */
static void snap_alpha(struct spate_raster *raster, uint32_t step)
{
    for (size_t i = raster->channels - 1; i < spate_raster_bytes(raster); i += raster->channels) {
        if (raster->samples[i] <= step / 2) {
            raster->samples[i] = 0;
        } else if (raster->samples[i] >= UINT8_MAX - step / 2) {
            raster->samples[i] = UINT8_MAX;
        }
    }
}

int spate_dpcm_decode(const struct spate_dpcm *dpcm, const int16_t *residuals, const int8_t *hints,
                      struct spate_raster *picture)
{
    *picture = (struct spate_raster){0};
    struct spate_raster small = shrunk(dpcm);
    int status = spate_raster_new(small.width, small.height, small.channels, &small);
    if (status == 0) {
        run_loop(&small, (int)dpcm->step, hints, residuals, NULL);
        if (spate_raster_has_alpha(&small)) {
            snap_alpha(&small, dpcm->step);
        }
        status = spate_raster_resize(&small, dpcm->width, dpcm->height, picture);
    }
    spate_raster_free(&small);
    return status;
}

int16_t spate_dpcm_residual(float value)
{
    return (int16_t)lroundf(fmaxf(-UINT8_MAX, fminf(value, UINT8_MAX)));
}

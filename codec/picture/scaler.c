/* A Catmull-Rom filter, first down the columns and then along the rows. Colour is weighted by
 * alpha, so that what cannot be seen does not bleed into what can. */
#include "codec/picture/scaler.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    REACH = 2,  /* of the filter each way, in pixels of the smaller picture */
    STRIDE = 16 /* loops of this fixed length become vector instructions */
};

/* Each place on an axis is a weighted sum of `taps` neighbours in the source. */
struct axis {
    uint32_t taps;
    uint32_t *first;
    float *weights;
};

struct spate_scaler {
    struct spate_raster to;
    uint32_t from_width;
    struct axis across;
    struct axis down;
    size_t row_room;
    uint16_t *held; /* a ring of down.taps rows */
    float *blend;   /* a row out, but as wide as a row in */
    uint32_t rows_in;
    uint32_t rows_out;
};

static double catmull_rom(double distance)
{
    double x = fabs(distance);
    if (x < 1) {
        return (1.5 * x - 2.5) * x * x + 1;
    }
    return x < REACH ? ((-0.5 * x + 2.5) * x - 4) * x + 2 : 0;
}

static bool plan_axis(uint32_t from, uint32_t to, struct axis *axis)
{
    double step = (double)from / to;
    double spread = fmax(step, 1);
    uint32_t taps = (uint32_t)fmin(ceil(2 * REACH * spread), from);
    *axis = (struct axis){taps, calloc(to, sizeof(uint32_t)), calloc(to, taps * sizeof(float))};
    if (!axis->first || !axis->weights) {
        return false;
    }
    for (uint32_t i = 0; i < to; i++) {
        double centre = (i + 0.5) * step - 0.5;
        double first = fmin(fmax(floor(centre - REACH * spread) + 1, 0), from - taps);
        float *weights = axis->weights + (size_t)i * taps;
        float sum = 0;
        for (uint32_t tap = 0; tap < taps; tap++) {
            weights[tap] = (float)catmull_rom((first + tap - centre) / spread);
            sum += weights[tap];
        }
        for (uint32_t tap = 0; tap < taps; tap++) {
            weights[tap] /= sum;
        }
        axis->first[i] = (uint32_t)first;
    }
    return true;
}

struct spate_scaler *spate_scaler_new(uint32_t from_width, uint32_t from_height,
                                      const struct spate_raster *to)
{
    struct spate_scaler *scaler = calloc(1, sizeof *scaler);
    if (!scaler) {
        return NULL;
    }
    scaler->to = *to;
    scaler->from_width = from_width;
    /* With room to read the last pixel as if it had four channels. */
    scaler->row_room = ((size_t)from_width * to->channels / STRIDE + 2) * STRIDE;
    if (plan_axis(from_width, to->width, &scaler->across) &&
        plan_axis(from_height, to->height, &scaler->down)) {
        scaler->held = calloc(scaler->down.taps, scaler->row_room * sizeof *scaler->held);
        scaler->blend = calloc(scaler->row_room, sizeof *scaler->blend);
    }
    if (!scaler->held || !scaler->blend) {
        spate_scaler_free(scaler);
        return NULL;
    }
    return scaler;
}

void spate_scaler_free(struct spate_scaler *scaler)
{
    if (scaler) {
        free(scaler->across.first);
        free(scaler->across.weights);
        free(scaler->down.first);
        free(scaler->down.weights);
        free(scaler->held);
        free(scaler->blend);
        free(scaler);
    }
}

static uint16_t *held_row(const struct spate_scaler *scaler, uint32_t y)
{
    return scaler->held + y % scaler->down.taps * scaler->row_room;
}

static void widen(const uint8_t *restrict row, size_t count, uint16_t *restrict held)
{
    size_t at = 0;
    for (; at + STRIDE <= count; at += STRIDE) {
        for (size_t i = 0; i < STRIDE; i++) {
            held[at + i] = row[at + i];
        }
    }
    for (; at < count; at++) {
        held[at] = row[at];
    }
}

static void hold(const struct spate_scaler *scaler, uint32_t y, const uint8_t *row)
{
    uint32_t channels = scaler->to.channels;
    size_t count = (size_t)scaler->from_width * channels;
    uint16_t *held = held_row(scaler, y);
    widen(row, count, held);
    if (spate_raster_has_alpha(&scaler->to)) {
        for (size_t alpha = channels - 1; alpha < count; alpha += channels) {
            for (size_t i = alpha + 1 - channels; i < alpha; i++) {
                held[i] = (uint16_t)(row[i] * row[alpha]);
            }
        }
    }
}

static void add_weighted(const uint16_t *restrict row, float weight, size_t count,
                         float *restrict sums)
{
    for (size_t at = 0; at < count; at += STRIDE) {
        for (size_t i = 0; i < STRIDE; i++) {
            sums[at + i] += weight * (float)row[at + i];
        }
    }
}

static uint8_t to_sample(float value)
{
    float capped = value < 255 ? value : 255;
    return (uint8_t)(capped > 0 ? capped + 0.5F : 0);
}

static void make_pixel(const struct spate_scaler *scaler, uint32_t x, uint8_t *pixel)
{
    const struct axis *across = &scaler->across;
    uint32_t channels = scaler->to.channels;
    const float *weights = across->weights + (size_t)x * across->taps;
    const float *from = scaler->blend + (size_t)across->first[x] * channels;
    float sums[4] = {0};
    for (uint32_t tap = 0; tap < across->taps; tap++, from += channels) {
        for (size_t c = 0; c < 4; c++) {
            sums[c] += weights[tap] * from[c];
        }
    }
    float scale = 1;
    if (spate_raster_has_alpha(&scaler->to)) {
        channels--;
        pixel[channels] = to_sample(sums[channels]);
        scale = pixel[channels] > 0 ? 1 / sums[channels] : 0;
    }
    for (uint32_t c = 0; c < channels; c++) {
        pixel[c] = to_sample(sums[c] * scale);
    }
}

static void make_row(const struct spate_scaler *scaler, uint32_t y, uint8_t *row)
{
    const struct axis *down = &scaler->down;
    memset(scaler->blend, 0, scaler->row_room * sizeof *scaler->blend);
    for (uint32_t tap = 0; tap < down->taps; tap++) {
        add_weighted(held_row(scaler, down->first[y] + tap),
                     down->weights[(size_t)y * down->taps + tap], scaler->row_room, scaler->blend);
    }
    for (uint32_t x = 0; x < scaler->to.width; x++) {
        make_pixel(scaler, x, row + (size_t)x * scaler->to.channels);
    }
}

void spate_scaler_add(struct spate_scaler *scaler, const uint8_t *row)
{
    const struct spate_raster *to = &scaler->to;
    hold(scaler, scaler->rows_in++, row);
    while (scaler->rows_out < to->height &&
           scaler->down.first[scaler->rows_out] + scaler->down.taps <= scaler->rows_in) {
        uint32_t y = scaler->rows_out++;
        make_row(scaler, y, to->samples + y * spate_raster_row_bytes(to));
    }
}

int spate_scale_rows(const struct spate_raster *from, uint32_t height, const uint32_t *rows,
                     const struct spate_raster *some)
{
    struct spate_raster shape = {some->width, height, some->channels, NULL};
    struct spate_scaler *scaler = spate_scaler_new(from->width, from->height, &shape);
    if (!scaler) {
        return SPATE_PICTURE_NO_MEMORY;
    }
    for (uint32_t i = 0; i < some->height; i++) {
        uint32_t first = scaler->down.first[rows[i]];
        for (uint32_t y = first; y < first + scaler->down.taps; y++) {
            hold(scaler, y, from->samples + y * spate_raster_row_bytes(from));
        }
        make_row(scaler, rows[i], some->samples + i * spate_raster_row_bytes(some));
    }
    spate_scaler_free(scaler);
    return 0;
}

int spate_raster_resize(const struct spate_raster *from, uint32_t width, uint32_t height,
                        struct spate_raster *to)
{
    int status = spate_raster_new(width, height, from->channels, to);
    if (status != 0) {
        return status;
    }
    if (width == from->width && height == from->height) {
        memcpy(to->samples, from->samples, spate_raster_bytes(from));
        return 0;
    }
    struct spate_scaler *scaler = spate_scaler_new(from->width, from->height, to);
    if (!scaler) {
        spate_raster_free(to);
        return SPATE_PICTURE_NO_MEMORY;
    }
    for (uint32_t y = 0; y < from->height; y++) {
        spate_scaler_add(scaler, from->samples + y * spate_raster_row_bytes(from));
    }
    spate_scaler_free(scaler);
    return 0;
}

#include "codec/picture/reading.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "codec/picture/scaler.h"
#include "codec/random.h"

int spate_reading_fail(struct spate_reading *reading, int status, const char *trouble)
{
    (void)snprintf(reading->picture->trouble, sizeof reading->picture->trouble, "%s", trouble);
    return status;
}

bool spate_reading_is_interrupted(const struct spate_reading *reading)
{
    return reading->interrupted && atomic_load(reading->interrupted);
}

int spate_reading_admit(struct spate_reading *reading, uint32_t width, uint32_t height)
{
    reading->picture->width = width;
    reading->picture->height = height;
    int status = spate_raster_check(width, height, 1);
    if (status == SPATE_PICTURE_DAMAGED) {
        return spate_reading_fail(reading, status, "it has no pixels");
    }
    return status;
}

/* Keeps the shape, as far as a side of at least one pixel lets it. */
static void shrink(uint64_t most_pixels, uint32_t *width, uint32_t *height)
{
    uint32_t *shorter = *width < *height ? width : height;
    uint32_t *longer = *width < *height ? height : width;
    double aspect = (double)*longer / *shorter;
    double most = fmax((double)most_pixels, 1);
    *shorter = (uint32_t)fmax(floor(sqrt(most / aspect) + 1e-9), 1);
    *longer = (uint32_t)fmin(round(*shorter * aspect), floor(most / *shorter));
}

/* One from each band of rows, at random so as not to fall in step with a pattern. */
static void choose_probes(struct spate_reading *reading)
{
    struct spate_random random = {0};
    uint32_t height = reading->picture->height;
    uint32_t count = reading->probes.height;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t top = i * height / count;
        reading->probe_rows[i] = top + spate_random_below(&random, (i + 1) * height / count - top);
    }
}

static int begin_scaling(struct spate_reading *reading)
{
    const struct spate_picture *picture = reading->picture;
    uint32_t probes =
        picture->height < SPATE_READING_PROBES ? picture->height : SPATE_READING_PROBES;
    int status =
        spate_raster_new(picture->width, probes, picture->raster.channels, &reading->probes);
    choose_probes(reading);
    reading->scaler = spate_scaler_new(picture->width, picture->height, &picture->raster);
    return reading->scaler ? status : SPATE_PICTURE_NO_MEMORY;
}

int spate_reading_begin(struct spate_reading *reading, uint32_t channels)
{
    struct spate_picture *picture = reading->picture;
    uint32_t width = picture->width;
    uint32_t height = picture->height;
    bool is_scaled = (uint64_t)width * height > reading->most_pixels;
    if (is_scaled) {
        shrink(reading->most_pixels, &width, &height);
    }
    reading->row = calloc(picture->width, channels);
    if (!reading->row || spate_raster_new(width, height, channels, &picture->raster) != 0) {
        return SPATE_PICTURE_NO_MEMORY;
    }
    return is_scaled ? begin_scaling(reading) : 0;
}

static void put_row(const struct spate_raster *raster, uint32_t y, const uint8_t *row)
{
    size_t bytes = spate_raster_row_bytes(raster);
    memcpy(raster->samples + y * bytes, row, bytes);
}

int spate_reading_take_row(struct spate_reading *reading)
{
    uint32_t y = reading->rows_taken++;
    if (reading->scaler) {
        spate_scaler_add(reading->scaler, reading->row);
    } else {
        put_row(&reading->picture->raster, y, reading->row);
    }
    if (reading->probes_taken < reading->probes.height &&
        reading->probe_rows[reading->probes_taken] == y) {
        put_row(&reading->probes, reading->probes_taken++, reading->row);
    }
    return spate_reading_is_interrupted(reading) ? SPATE_PICTURE_INTERRUPTED : 0;
}

/* Makes the colours agree wherever either picture hides them. */
static void overlook_hidden(const struct spate_raster *one, const struct spate_raster *other)
{
    uint32_t colours = one->channels - 1;
    for (size_t at = 0; at < spate_raster_bytes(one); at += one->channels) {
        if (one->samples[at + colours] == 0 || other->samples[at + colours] == 0) {
            memcpy(one->samples + at, other->samples + at, colours);
        }
    }
}

int spate_reading_finish(struct spate_reading *reading)
{
    struct spate_picture *picture = reading->picture;
    const struct spate_raster *probes = &reading->probes;
    if (!reading->scaler) {
        return 0;
    }
    struct spate_raster restored;
    int status = spate_raster_new(probes->width, probes->height, probes->channels, &restored);
    if (status == 0) {
        status =
            spate_scale_rows(&picture->raster, picture->height, reading->probe_rows, &restored);
    }
    if (status == 0) {
        if (spate_raster_has_alpha(probes)) {
            overlook_hidden(&restored, probes);
        }
        picture->scaling_error = spate_raster_error(probes, &restored);
    }
    spate_raster_free(&restored);
    return status;
}

void spate_reading_free(struct spate_reading *reading)
{
    free(reading->row);
    spate_scaler_free(reading->scaler);
    spate_raster_free(&reading->probes);
}

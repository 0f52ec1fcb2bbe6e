#include "codec/picture/intake.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "codec/picture/scaler.h"
#include "codec/random.h"

int spate_intake_fail(struct spate_intake *intake, int status, const char *trouble)
{
    (void)snprintf(intake->picture->trouble, sizeof intake->picture->trouble, "%s", trouble);
    return status;
}

bool spate_intake_is_interrupted(const struct spate_intake *intake)
{
    return intake->interrupted && atomic_load(intake->interrupted);
}

int spate_intake_admit(struct spate_intake *intake, uint32_t width, uint32_t height)
{
    intake->picture->width = width;
    intake->picture->height = height;
    int status = spate_raster_check(width, height, 1);
    if (status == SPATE_PICTURE_DAMAGED) {
        return spate_intake_fail(intake, status, "it has no pixels");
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
static void choose_probes(struct spate_intake *intake)
{
    struct spate_random random = {0};
    uint32_t height = intake->picture->height;
    uint32_t count = intake->probes.height;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t top = i * height / count;
        intake->probe_rows[i] = top + spate_random_below(&random, (i + 1) * height / count - top);
    }
}

static int begin_scaling(struct spate_intake *intake)
{
    const struct spate_picture *picture = intake->picture;
    uint32_t probes = picture->height < SPATE_INTAKE_PROBES ? picture->height : SPATE_INTAKE_PROBES;
    int status =
        spate_raster_new(picture->width, probes, picture->raster.channels, &intake->probes);
    choose_probes(intake);
    intake->scaler = spate_scaler_new(picture->width, picture->height, &picture->raster);
    return intake->scaler ? status : SPATE_PICTURE_NO_MEMORY;
}

int spate_intake_begin(struct spate_intake *intake, uint32_t channels)
{
    struct spate_picture *picture = intake->picture;
    uint32_t width = picture->width;
    uint32_t height = picture->height;
    bool is_scaled = (uint64_t)width * height > intake->most_pixels;
    if (is_scaled) {
        shrink(intake->most_pixels, &width, &height);
    }
    intake->row = calloc(picture->width, channels);
    if (!intake->row || spate_raster_new(width, height, channels, &picture->raster) != 0) {
        return SPATE_PICTURE_NO_MEMORY;
    }
    return is_scaled ? begin_scaling(intake) : 0;
}

static void put_row(const struct spate_raster *raster, uint32_t y, const uint8_t *row)
{
    size_t bytes = spate_raster_row_bytes(raster);
    memcpy(raster->samples + y * bytes, row, bytes);
}

int spate_intake_take_row(struct spate_intake *intake)
{
    uint32_t y = intake->rows_taken++;
    if (intake->scaler) {
        spate_scaler_add(intake->scaler, intake->row);
    } else {
        put_row(&intake->picture->raster, y, intake->row);
    }
    if (intake->probes_taken < intake->probes.height &&
        intake->probe_rows[intake->probes_taken] == y) {
        put_row(&intake->probes, intake->probes_taken++, intake->row);
    }
    return spate_intake_is_interrupted(intake) ? SPATE_PICTURE_INTERRUPTED : 0;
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

int spate_intake_finish(struct spate_intake *intake)
{
    struct spate_picture *picture = intake->picture;
    const struct spate_raster *probes = &intake->probes;
    if (!intake->scaler) {
        return 0;
    }
    struct spate_raster restored;
    int status = spate_raster_new(probes->width, probes->height, probes->channels, &restored);
    if (status == 0) {
        status = spate_scale_rows(&picture->raster, picture->height, intake->probe_rows, &restored);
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

void spate_intake_free(struct spate_intake *intake)
{
    free(intake->row);
    spate_scaler_free(intake->scaler);
    spate_raster_free(&intake->probes);
}

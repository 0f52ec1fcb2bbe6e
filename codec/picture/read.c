#include "codec/picture/read.h"

#include "codec/picture/orientation.h"
#include "codec/picture/reading.h"
#include "codec/picture/simplify.h"

static const struct format {
    bool (*matches)(const uint8_t *bytes, size_t length);
    int (*read)(const uint8_t *bytes, size_t length, struct spate_reading *reading);
} formats[] = {
    {spate_is_png, spate_read_png},
    {spate_is_jpeg, spate_read_jpeg},
    {spate_is_pnm, spate_read_pnm},
};

static const struct format *format_of(const uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++) {
        if (formats[i].matches(bytes, length)) {
            return &formats[i];
        }
    }
    return NULL;
}

bool spate_picture_is_known(const uint8_t *bytes, size_t length)
{
    return format_of(bytes, length) != NULL;
}

static int make_ready(struct spate_picture *picture, uint32_t orientation)
{
    /* An opaque alpha had no error, and no longer counts in the mean. */
    uint32_t channels = picture->raster.channels;
    if (spate_drop_needless_alpha(&picture->raster)) {
        picture->scaling_error *= channels / (channels - 1.0);
    }
    int status = spate_smooth_hidden_colour(&picture->raster);
    if (status != 0) {
        return status;
    }
    spate_drop_needless_colour(&picture->raster);
    return spate_turn_upright(&picture->raster, orientation);
}

static int take_in(const uint8_t *bytes, size_t length, struct spate_reading *reading)
{
    struct spate_picture *picture = reading->picture;
    *picture = (struct spate_picture){0};
    const struct format *format = format_of(bytes, length);
    int status = format ? format->read(bytes, length, reading) : SPATE_PICTURE_UNKNOWN;
    if (status == 0) {
        status = spate_reading_finish(reading);
    }
    spate_reading_free(reading);
    if (spate_lies_on_its_side(reading->orientation)) {
        uint32_t width = picture->height;
        picture->height = picture->width;
        picture->width = width;
    }
    return status;
}

int spate_picture_measure(const uint8_t *bytes, size_t length, struct spate_picture *picture)
{
    struct spate_reading reading = {.picture = picture, .wants_only_size = true};
    return take_in(bytes, length, &reading);
}

int spate_picture_read(const uint8_t *bytes, size_t length, uint64_t most_pixels,
                       const atomic_bool *interrupted, struct spate_picture *picture)
{
    struct spate_reading reading = {
        .picture = picture, .most_pixels = most_pixels, .interrupted = interrupted};
    int status = take_in(bytes, length, &reading);
    if (status == 0) {
        status = make_ready(picture, reading.orientation);
    }
    if (status != 0) {
        spate_raster_free(&picture->raster);
    }
    return status;
}

/* Whatever is read as a picture is as large as its header says, or scaled down as asked. */
#include <png.h>
#include <stdlib.h>
#include <string.h>

#include "codec/picture/read.h"
#include "tests/fuzz/fuzz.h"
#include "tests/unit/picture/samples.h"

enum { MOST_CLAIMED_PIXELS = 200000 }; /* more would only be slower */

static void seed_file(struct sample_file file)
{
    fuzz_seed(file.bytes, file.length);
    free(file.bytes);
}

static void sow(void)
{
    static const struct png_form pngs[] = {
        {.type = PNG_COLOR_TYPE_GRAY, .depth = 2, .has_trns = true},
        {.type = PNG_COLOR_TYPE_PALETTE, .depth = 4, .has_trns = true, .orientation = 5},
        {.type = PNG_COLOR_TYPE_RGBA, .depth = 16, .is_interlaced = true},
    };
    static const struct jpeg_form jpegs[] = {
        {.orientation = 6, .has_restarts = true},
        {.is_progressive = true, .orientation = 3, .is_big_endian = true},
        {.is_arithmetic = true},
        {.colours = AS_YCCK},
    };
    struct spate_raster raster;
    for (size_t i = 0; i < COUNT_OF(pngs); i++) {
        seed_file(sample_png(pngs[i], 9, 7, &raster));
        spate_raster_free(&raster);
    }
    raster = sample_waves(20, 17, 3);
    for (size_t i = 0; i < COUNT_OF(jpegs); i++) {
        seed_file(sample_jpeg(jpegs[i], &raster));
    }
    spate_raster_free(&raster);
    fuzz_seed_text("P1 3 2 101 010");
    fuzz_seed_text("P3\r\n# a comment\r\n1 2 1000 0 500 1000 4 5 6");
    fuzz_seed_text("P4 9 2\nabcd");
    fuzz_seed_text("P5 2 2 999\r\nabcdefgh");
}

static uint32_t crc_of(const uint8_t *bytes, size_t length)
{
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < length; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++) {
            crc = crc >> 1 ^ (crc & 1) * 0xedb88320;
        }
    }
    return ~crc;
}

/* Or hardly any change to a PNG would get past them. */
static void mend_checksums(uint8_t *bytes, size_t length)
{
    if (length < 8 || png_sig_cmp(bytes, 0, 8) != 0) {
        return;
    }
    for (size_t at = 8; length - at >= 12 && png_get_uint_32(bytes + at) <= length - at - 12;) {
        size_t size = png_get_uint_32(bytes + at);
        png_save_uint_32(bytes + at + 8 + size, crc_of(bytes + at + 4, 4 + size));
        at += 12 + size;
    }
}

static void read_within(const uint8_t *bytes, size_t length, const struct spate_picture *measured,
                        uint64_t most_pixels)
{
    struct spate_picture picture;
    int status = spate_picture_read(bytes, length, most_pixels, NULL, &picture);
    const struct spate_raster *raster = &picture.raster;
    assert((status == 0) == (raster->samples != NULL));
    if (status == 0) {
        assert(picture.width == measured->width && picture.height == measured->height);
        assert(raster->width <= picture.width && raster->height <= picture.height);
        assert((uint64_t)raster->width * raster->height <= most_pixels);
        assert(picture.scaling_error >= 0 && picture.scaling_error <= 2 * 255 * 255);
    }
    spate_raster_free(&picture.raster);
}

static void take(const uint8_t *given, size_t length)
{
    uint8_t *bytes = malloc(length > 0 ? length : 1);
    assert(bytes);
    memcpy(bytes, given, length);
    mend_checksums(bytes, length);

    struct spate_picture measured;
    int status = spate_picture_measure(bytes, length, &measured);
    assert(status == SPATE_PICTURE_UNKNOWN || spate_picture_is_known(bytes, length));
    uint64_t pixels = (uint64_t)measured.width * measured.height;
    if (status == 0 && pixels <= MOST_CLAIMED_PIXELS) {
        read_within(bytes, length, &measured, pixels);
        read_within(bytes, length, &measured, 1 + length % pixels);
    }
    free(bytes);
}

FUZZ_TARGET("picture", sow, .take_bytes = take)

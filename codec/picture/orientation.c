#include "codec/picture/orientation.h"

#include <string.h>

enum {
    TIFF_HEADER_BYTES = 8,
    ENTRY_BYTES = 12,
    ORIENTATION_TAG = 0x112,
    LONG_TYPE = 4,
    BAND_COLUMNS = 64, /* turned at a time, so that their source stays in the cache */
};

static uint32_t number_at(const uint8_t *bytes, size_t size, bool is_big_endian)
{
    uint32_t value = 0;
    for (size_t i = 0; i < size; i++) {
        value = value << 8 | bytes[is_big_endian ? i : size - 1 - i];
    }
    return value;
}

uint32_t spate_exif_orientation(const uint8_t *bytes, size_t length)
{
    if (length < TIFF_HEADER_BYTES) {
        return 0;
    }
    bool is_big = memcmp(bytes, "MM\0*", 4) == 0;
    size_t at = number_at(bytes + 4, 4, is_big);
    if ((!is_big && memcmp(bytes, "II*\0", 4) != 0) || at > length - 2) {
        return 0;
    }
    uint32_t entries = number_at(bytes + at, 2, is_big);
    for (at += 2; entries > 0 && length - at >= ENTRY_BYTES; entries--, at += ENTRY_BYTES) {
        if (number_at(bytes + at, 2, is_big) == ORIENTATION_TAG) {
            size_t size = number_at(bytes + at + 2, 2, is_big) == LONG_TYPE ? 4 : 2;
            uint32_t value = number_at(bytes + at + 8, size, is_big);
            return value <= 8 ? value : 0;
        }
    }
    return 0;
}

bool spate_lies_on_its_side(uint32_t orientation)
{
    return orientation >= 5;
}

/* Where in the stored picture the upright one starts, and how far off its next pixels are. */
struct walk {
    const uint8_t *corner;
    ptrdiff_t right;
    ptrdiff_t down;
};

static struct walk walk_of(const struct spate_raster *stored, uint32_t orientation)
{
    static const struct {
        bool starts_right;
        bool starts_below;
    } corners[] = {
        [2] = {true, false}, [3] = {true, true}, [4] = {false, true}, [5] = {false, false},
        [6] = {false, true}, [7] = {true, true}, [8] = {true, false},
    };
    const uint8_t *corner = stored->samples;
    ptrdiff_t along = (ptrdiff_t)stored->channels;
    ptrdiff_t between = (ptrdiff_t)spate_raster_row_bytes(stored);
    if (corners[orientation].starts_right) {
        corner += between - along;
        along = -along;
    }
    if (corners[orientation].starts_below) {
        corner += between * (ptrdiff_t)(stored->height - 1);
        between = -between;
    }
    return spate_lies_on_its_side(orientation) ? (struct walk){corner, between, along}
                                               : (struct walk){corner, along, between};
}

static void copy_band(struct walk walk, uint32_t left, struct spate_raster to)
{
    uint32_t right = left + BAND_COLUMNS < to.width ? left + BAND_COLUMNS : to.width;
    for (uint32_t y = 0; y < to.height; y++) {
        uint8_t *out = to.samples + ((size_t)y * to.width + left) * to.channels;
        for (uint32_t x = left; x < right; x++) {
            const uint8_t *pixel =
                walk.corner + (walk.down * (ptrdiff_t)y + walk.right * (ptrdiff_t)x);
            for (uint32_t c = 0; c < to.channels; c++) {
                *out++ = pixel[c];
            }
        }
    }
}

int spate_turn_upright(struct spate_raster *raster, uint32_t orientation)
{
    if (orientation <= 1) {
        return 0;
    }
    bool swaps = spate_lies_on_its_side(orientation);
    struct spate_raster upright;
    int status =
        spate_raster_new(swaps ? raster->height : raster->width,
                         swaps ? raster->width : raster->height, raster->channels, &upright);
    if (status != 0) {
        return status;
    }
    for (uint32_t left = 0; left < upright.width; left += BAND_COLUMNS) {
        copy_band(walk_of(raster, orientation), left, upright);
    }
    spate_raster_free(raster);
    *raster = upright;
    return 0;
}

#include <png.h>
#include <stdlib.h>
#include <string.h>

#include "codec/picture/raster.h"

struct output {
    uint8_t *bytes;
    size_t length;
    size_t room;
};

static void give_up(png_structp png, const char *message)
{
    (void)message;
    png_longjmp(png, 1);
}

static void ignore_warning(png_structp png, const char *message)
{
    (void)png;
    (void)message;
}

static void append(png_structp png, uint8_t *bytes, size_t length)
{
    struct output *output = png_get_io_ptr(png);
    if (length > output->room - output->length) {
        output->room = 2 * (output->length + length);
        uint8_t *larger = realloc(output->bytes, output->room);
        if (!larger) {
            png_error(png, "out of memory");
        }
        output->bytes = larger;
    }
    memcpy(output->bytes + output->length, bytes, length);
    output->length += length;
}

static void flush_nothing(png_structp png)
{
    (void)png;
}

static void write_rows(png_structp png, png_infop info, const struct spate_raster *raster)
{
    enum { RUN_LENGTHS_ONLY = 3 }; /* zlib's Z_RLE */
    int type = (raster->channels > 2 ? PNG_COLOR_MASK_COLOR : 0) |
               (spate_raster_has_alpha(raster) ? PNG_COLOR_MASK_ALPHA : 0);
    png_set_IHDR(png, info, raster->width, raster->height, 8, type, PNG_INTERLACE_NONE,
                 PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    png_set_filter(png, PNG_FILTER_TYPE_DEFAULT, PNG_FILTER_UP);
    png_set_compression_strategy(png, RUN_LENGTHS_ONLY);
    png_write_info(png, info);
    for (uint32_t y = 0; y < raster->height; y++) {
        png_write_row(png, raster->samples + y * spate_raster_row_bytes(raster));
    }
    png_write_end(png, NULL);
}

static bool try_to_write(png_structp png, png_infop info, const struct spate_raster *raster,
                         struct output *output)
{
    if (setjmp(png_jmpbuf(png))) {
        return false;
    }
    png_set_write_fn(png, output, append, flush_nothing);
    write_rows(png, info, raster);
    return true;
}

int spate_png_write(const struct spate_raster *raster, uint8_t **bytes, size_t *length)
{
    *bytes = NULL;
    *length = 0;
    int status = spate_raster_check(raster->width, raster->height, raster->channels);
    if (status != 0) {
        return status;
    }
    struct output output = {0};
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, give_up, ignore_warning);
    png_infop info = png_create_info_struct(png);
    bool is_written = info && try_to_write(png, info, raster, &output);
    png_destroy_write_struct(&png, &info);
    if (!is_written) {
        free(output.bytes);
        return SPATE_PICTURE_NO_MEMORY;
    }
    *bytes = output.bytes;
    *length = output.length;
    return 0;
}

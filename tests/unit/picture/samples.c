#include "tests/unit/picture/samples.h"

#include <assert.h>
#include <math.h>
#include <png.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <jpeglib.h>

#include "codec/random.h"

enum { EXIF_BYTES = 38, MOST_ROW_BYTES = 1024 };

static struct spate_raster blank(uint32_t width, uint32_t height, uint32_t channels)
{
    struct spate_raster raster;
    if (spate_raster_new(width, height, channels, &raster) != 0) {
        abort();
    }
    return raster;
}

struct spate_raster sample_waves(uint32_t width, uint32_t height, uint32_t channels)
{
    struct spate_raster raster = blank(width, height, channels);
    uint8_t *sample = raster.samples;
    for (uint32_t y = 0; y < height; y++) {
        for (uint32_t x = 0; x < width; x++) {
            for (uint32_t c = 0; c < channels; c++) {
                *sample++ = (uint8_t)(128 + 100 * sin(0.07 * x + 0.04 * y + c + 0.5));
            }
        }
    }
    return raster;
}

struct spate_raster sample_noise(uint32_t width, uint32_t height, uint32_t channels)
{
    struct spate_raster raster = blank(width, height, channels);
    struct spate_random random = {width + height};
    for (size_t i = 0; i < spate_raster_bytes(&raster); i++) {
        raster.samples[i] = (uint8_t)spate_random_next(&random);
    }
    return raster;
}

/* With another entry ahead of the orientation's. */
static void write_exif(uint32_t orientation, bool is_big_endian, uint8_t *exif)
{
    static const uint8_t big[EXIF_BYTES] = {'M', 'M', 0, '*', 0, 0, 0, 8, 0,  2, 1, 0, 0, 3, 0,
                                            0,   0,   1, 0,   6, 0, 0, 1, 18, 0, 3, 0, 0, 0, 1};
    static const uint8_t little[EXIF_BYTES] = {'I', 'I', '*', 0, 8, 0, 0, 0,  2, 0, 0, 1, 3, 0, 1,
                                               0,   0,   0,   6, 0, 0, 0, 18, 1, 3, 0, 1, 0, 0, 0};
    memcpy(exif, is_big_endian ? big : little, EXIF_BYTES);
    exif[30 + is_big_endian] = (uint8_t)orientation;
}

static void palette_entry(uint32_t index, uint8_t *rgba)
{
    for (uint32_t c = 0; c < 4; c++) {
        rgba[c] = (uint8_t)(index * 37 + c * 50);
    }
}

static void set_palette(png_structp png, png_infop info, struct png_form form)
{
    png_color colours[256];
    uint8_t alphas[256];
    int count = 1 << form.depth;
    for (int i = 0; i < count; i++) {
        uint8_t rgba[4];
        palette_entry((uint32_t)i, rgba);
        colours[i] = (png_color){rgba[0], rgba[1], rgba[2]};
        alphas[i] = rgba[3];
    }
    png_set_PLTE(png, info, colours, count);
    if (form.has_trns) {
        png_set_tRNS(png, info, alphas, count, NULL);
    }
}

/* Random, but the first pixel is all 0 if that is transparent. */
static void make_png_row(struct png_form form, uint32_t stored, uint32_t y,
                         const struct spate_raster *expected, uint8_t *row)
{
    struct spate_random random = {y};
    uint32_t most = (1U << form.depth) - 1;
    for (uint32_t x = 0; x < expected->width; x++) {
        uint8_t pixel[4] = {0};
        uint32_t value = 0;
        for (uint32_t c = 0; c < stored; c++) {
            value = form.has_trns && x + y == 0 ? 0 : spate_random_below(&random, most + 1);
            if (form.depth == 16) {
                *row++ = (uint8_t)(value >> 8);
            }
            *row++ = (uint8_t)value;
            pixel[c] = (uint8_t)((value * 255 + most / 2) / most);
            if (form.has_trns && value != 0) {
                pixel[stored] = 255;
            }
        }
        if (form.type == PNG_COLOR_TYPE_PALETTE) {
            palette_entry(value, pixel);
        }
        memcpy(expected->samples + ((size_t)y * expected->width + x) * expected->channels, pixel,
               expected->channels);
    }
}

struct sample_file sample_png(struct png_form form, uint32_t width, uint32_t height,
                              struct spate_raster *expected)
{
    struct sample_file file = {0};
    FILE *stream = open_memstream((char **)&file.bytes, &file.length);
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, NULL, NULL);
    png_infop info = png_create_info_struct(png);
    png_init_io(png, stream);
    png_set_IHDR(png, info, width, height, form.depth, form.type, form.is_interlaced, 0, 0);
    uint32_t stored = png_get_channels(png, info);
    bool has_palette = form.type == PNG_COLOR_TYPE_PALETTE;
    if (has_palette) {
        set_palette(png, info, form);
    } else if (form.has_trns) {
        png_set_tRNS(png, info, NULL, 0, &(png_color_16){0});
    }
    png_write_info(png, info);
    png_write_chunk(png, (const uint8_t *)"tEXt", (const uint8_t *)"Title\0a test", 12);

    *expected = blank(width, height, (has_palette ? 3 : stored) + form.has_trns);
    uint8_t row[MOST_ROW_BYTES];
    assert(width * 8 <= sizeof row);
    png_set_packing(png);
    for (int passes = png_set_interlace_handling(png); passes > 0; passes--) {
        for (uint32_t y = 0; y < height; y++) {
            make_png_row(form, stored, y, expected, row);
            png_write_row(png, row);
        }
    }
    if (form.orientation != 0) {
        write_exif(form.orientation, true, row);
        png_write_chunk(png, (const uint8_t *)"eXIf", row, EXIF_BYTES);
    }
    png_write_end(png, NULL);
    png_destroy_write_struct(&png, &info);
    (void)fclose(stream);
    return file;
}

static void use_scan_for_each_term(j_compress_ptr jpeg, jpeg_scan_info *scans)
{
    scans[0] = (jpeg_scan_info){jpeg->num_components, {0, 1, 2, 3}, 0, 0, 0, 0};
    jpeg->scan_info = scans;
    jpeg->num_scans = 1;
    for (int c = 0; c < jpeg->num_components; c++) {
        for (int term = 1; term < DCTSIZE2; term++) {
            scans[jpeg->num_scans++] = (jpeg_scan_info){1, {c}, term, term, 0, 0};
        }
    }
}

static void set_jpeg_form(j_compress_ptr jpeg, struct jpeg_form form, uint32_t channels)
{
    static const J_COLOR_SPACE spaces[] = {JCS_YCbCr, JCS_RGB, JCS_CMYK, JCS_YCCK};
    static const J_COLOR_SPACE inputs[] = {[1] = JCS_GRAYSCALE, [3] = JCS_RGB, [4] = JCS_CMYK};
    jpeg->input_components = form.colours >= AS_CMYK ? 4 : (int)channels;
    jpeg->in_color_space = inputs[jpeg->input_components];
    jpeg_set_defaults(jpeg);
    jpeg_set_quality(jpeg, 95, TRUE);
    if (channels > 1) {
        jpeg_set_colorspace(jpeg, spaces[form.colours]);
    }
    jpeg->write_Adobe_marker &= !form.lacks_adobe_marker;
    jpeg->arith_code = form.is_arithmetic;
    jpeg->restart_interval = form.has_restarts;
    if (form.is_progressive) {
        jpeg_simple_progression(jpeg);
    }
}

/* Black takes away a tenth of the light, which the waves never need. */
static void rgb_to_inks(struct jpeg_form form, const uint8_t *rgb, uint32_t width, uint8_t *inks)
{
    int flip = form.lacks_adobe_marker ? 255 : 0;
    assert(width * 4 <= MOST_ROW_BYTES);
    for (uint32_t x = 0; x < width; x++) {
        for (int c = 0; c < 3; c++) {
            *inks++ = (uint8_t)(*rgb++ * 255 / 230 ^ flip);
        }
        *inks++ = (uint8_t)(230 ^ flip);
    }
}

struct sample_file sample_jpeg(struct jpeg_form form, const struct spate_raster *raster)
{
    struct sample_file file = {0};
    struct jpeg_error_mgr errors;
    struct jpeg_compress_struct jpeg = {.err = jpeg_std_error(&errors)};
    jpeg_scan_info scans[4 * DCTSIZE2];
    jpeg_create_compress(&jpeg);
    FILE *stream = open_memstream((char **)&file.bytes, &file.length);
    jpeg_stdio_dest(&jpeg, stream);
    jpeg.image_width = raster->width;
    jpeg.image_height = raster->height;
    set_jpeg_form(&jpeg, form, raster->channels);
    if (form.has_scan_for_each_term) {
        use_scan_for_each_term(&jpeg, scans);
    }
    jpeg_start_compress(&jpeg, TRUE);
    if (form.orientation != 0) {
        static const char xmp[] = "http://ns.adobe.com/xap/1.0/";
        uint8_t segment[6 + EXIF_BYTES] = "Exif";
        write_exif(form.orientation, form.is_big_endian, segment + 6);
        jpeg_write_marker(&jpeg, JPEG_APP0 + 1, (const uint8_t *)xmp, sizeof xmp);
        jpeg_write_marker(&jpeg, JPEG_APP0 + 1, segment, sizeof segment);
    }
    for (uint32_t y = 0; y < raster->height; y++) {
        uint8_t inks[MOST_ROW_BYTES];
        uint8_t *row = raster->samples + y * spate_raster_row_bytes(raster);
        if (form.colours >= AS_CMYK) {
            rgb_to_inks(form, row, raster->width, inks);
            row = inks;
        }
        jpeg_write_scanlines(&jpeg, &row, 1);
    }
    jpeg_finish_compress(&jpeg);
    jpeg_destroy_compress(&jpeg);
    (void)fclose(stream);
    return file;
}

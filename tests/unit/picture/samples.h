/* Pictures to test with, and files of them in every form. Whatever goes wrong here aborts. */
#ifndef SPATE_TESTS_UNIT_PICTURE_SAMPLES_H
#define SPATE_TESTS_UNIT_PICTURE_SAMPLES_H

#include "codec/picture/raster.h"

struct sample_file {
    uint8_t *bytes; /* use free */
    size_t length;
};

/* Slow waves, different in each channel, and with no symmetry. No sample is 0 or 255. */
struct spate_raster sample_waves(uint32_t width, uint32_t height, uint32_t channels);
struct spate_raster sample_noise(uint32_t width, uint32_t height, uint32_t channels);

struct png_form {
    int type; /* PNG_COLOR_TYPE_ */
    int depth;
    bool is_interlaced;
    bool has_trns;        /* black is transparent, or each entry of the palette has an alpha */
    uint32_t orientation; /* in an eXIf after the pixels */
};

/* Also makes the picture that it should be read as. */
struct sample_file sample_png(struct png_form form, uint32_t width, uint32_t height,
                              struct spate_raster *expected);

struct jpeg_form {
    enum { AS_YCC, AS_RGB, AS_CMYK, AS_YCCK } colours; /* unless the raster is grey */
    bool lacks_adobe_marker;
    bool is_progressive;
    bool is_arithmetic;
    bool has_restarts;
    bool has_scan_for_each_term; /* which makes 190 in colour */
    bool is_big_endian;
    uint32_t orientation;
};

struct sample_file sample_jpeg(struct jpeg_form form, const struct spate_raster *raster);

#endif

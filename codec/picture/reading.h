/* Where the reader of each format puts its rows, which are scaled down as they come. */
#ifndef SPATE_CODEC_PICTURE_READING_H
#define SPATE_CODEC_PICTURE_READING_H

#include "codec/picture/read.h"

#define SPATE_READING_PROBES 128U

struct spate_reading {
    struct spate_picture *picture; /* as it is stored, not yet the right way up */
    bool wants_only_size;
    uint64_t most_pixels;
    const atomic_bool *interrupted;
    uint32_t orientation; /* as in EXIF, or 0 */

    uint8_t *row; /* for the reader to fill */
    uint32_t rows_taken;
    struct spate_scaler *scaler;

    /* Some rows at their full size, which tell what the scaling lost. */
    struct spate_raster probes;
    uint32_t probe_rows[SPATE_READING_PROBES];
    uint32_t probes_taken;
};

/* Notes the size that a header claims, and refuses one past the limits. */
int spate_reading_admit(struct spate_reading *reading, uint32_t width, uint32_t height);

int spate_reading_begin(struct spate_reading *reading, uint32_t channels);
int spate_reading_take_row(struct spate_reading *reading);

/* After the last row, sets the picture's scaling_error. */
int spate_reading_finish(struct spate_reading *reading);

/* Leaves the picture alone. */
void spate_reading_free(struct spate_reading *reading);

bool spate_reading_is_interrupted(const struct spate_reading *reading);

/* Notes the trouble, and returns `status`. */
int spate_reading_fail(struct spate_reading *reading, int status, const char *trouble);

/* The formats. */
bool spate_is_png(const uint8_t *bytes, size_t length);
bool spate_is_jpeg(const uint8_t *bytes, size_t length);
bool spate_is_pnm(const uint8_t *bytes, size_t length);
int spate_read_png(const uint8_t *bytes, size_t length, struct spate_reading *reading);
int spate_read_jpeg(const uint8_t *bytes, size_t length, struct spate_reading *reading);
int spate_read_pnm(const uint8_t *bytes, size_t length, struct spate_reading *reading);

#endif

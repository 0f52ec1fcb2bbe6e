/* Which way up a camera stored a picture: 1 to 8, as EXIF numbers them, or 0 if it did not say. */
#ifndef SPATE_CODEC_PICTURE_ORIENTATION_H
#define SPATE_CODEC_PICTURE_ORIENTATION_H

#include "codec/picture/raster.h"

/* From any bytes, which should start with EXIF's TIFF header. */
uint32_t spate_exif_orientation(const uint8_t *bytes, size_t length);

bool spate_lies_on_its_side(uint32_t orientation);
int spate_turn_upright(struct spate_raster *raster, uint32_t orientation);

#endif

/* Resizes a picture as its rows come, and holds only those that the next row out is made of. */
#ifndef SPATE_CODEC_PICTURE_SCALER_H
#define SPATE_CODEC_PICTURE_SCALER_H

#include "codec/picture/raster.h"

struct spate_scaler;

/* The channels are those of `to`, which is filled from the top. NULL without memory. */
struct spate_scaler *spate_scaler_new(uint32_t from_width, uint32_t from_height,
                                      const struct spate_raster *to);
void spate_scaler_free(struct spate_scaler *scaler);

void spate_scaler_add(struct spate_scaler *scaler, const uint8_t *row);

/* Makes `some` of the rows, those numbered in `rows`, that `from` has when it is resized to their
 * width and to `height`. */
int spate_scale_rows(const struct spate_raster *from, uint32_t height, const uint32_t *rows,
                     const struct spate_raster *some);

#endif

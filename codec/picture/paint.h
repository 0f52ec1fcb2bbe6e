/* A mountain lake, with the statistics of a photograph: smooth sky, hard edges, fine texture. */
#ifndef SPATE_CODEC_PICTURE_PAINT_H
#define SPATE_CODEC_PICTURE_PAINT_H

#include "codec/picture/raster.h"

/* In RGB. A seed gives the same scene at any size, and the same samples on any CPU. */
int spate_picture_paint(uint32_t width, uint32_t height, uint64_t seed,
                        struct spate_raster *raster);

#endif

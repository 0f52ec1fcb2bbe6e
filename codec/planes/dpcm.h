/* Closed-loop DPCM of a picture, which may be shrunk first. docs/multilevel.md specifies it. The
 * functions that can fail return 0 or a spate_picture_result. */
#ifndef SPATE_CODEC_PLANES_DPCM_H
#define SPATE_CODEC_PLANES_DPCM_H

#include "codec/picture/raster.h"
#include "codec/planes/block.h"

#define SPATE_DPCM_MOST_SHRINK 16U
#define SPATE_DPCM_LEAST_STEP 2U /* so that every index fits a byte */
#define SPATE_DPCM_MOST_STEP 64U

struct spate_dpcm {
    uint32_t width, height, channels; /* of the original */
    uint32_t shrink;                  /* each side is divided by this */
    uint32_t step;
};

bool spate_dpcm_is_sound(const struct spate_dpcm *dpcm);

/* Of the indices. They go channel by channel in tiles of 8 by 8, each four blocks of 4 by 4. */
uint32_t spate_dpcm_count(const struct spate_dpcm *dpcm);

/* Writes the indices, into zeros, and a hint of each tile's brightness. */
int spate_dpcm_encode(const struct spate_dpcm *dpcm, const struct spate_raster *original,
                      int8_t *indices, int8_t *hints);

/* A residual is an index times the step, or a guess at that. */
int spate_dpcm_decode(const struct spate_dpcm *dpcm, const int16_t *residuals, const int8_t *hints,
                      struct spate_raster *picture);

/* The one that is nearest to a decoder's value. */
int16_t spate_dpcm_residual(float value);

#endif

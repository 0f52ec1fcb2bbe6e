/* The rows for multilevel turbo compression, and what they share. */
#ifndef SPATE_SCHEMES_PLANES_SCHEMES_H
#define SPATE_SCHEMES_PLANES_SCHEMES_H

#include "client/lab/scheme.h"
#include "codec/planes/block.h"
#include "codec/planes/dpcm.h"
#include "codec/samples/samples.h"

#define PLANES_MOST_BER 0.2
#define PLANES_LEAST_SNR_DB (-5)

/* clang-format off */
#define QUALITY_PARAMETER(preset)                                                                  \
    {"--quality", "DB", "the samples' variance over the quantizer's noise", preset,                \
     SETTING(quality_db), RANGE(LEVEL, 6, 36)}

#define DPCM_PARAMETERS                                                                            \
    {"--step", "N", "of the quantizer, in levels of 255; less is finer", "12", SETTING(step),      \
     RANGE(COUNT, SPATE_DPCM_LEAST_STEP, SPATE_DPCM_MOST_STEP)},                                   \
    {"--shrink", "N", "send one pixel for each N by N", "1", SETTING(shrink),                      \
     RANGE(COUNT, 1, SPATE_DPCM_MOST_SHRINK)}
/* clang-format on */

extern const struct scheme multilevel_encode, multilevel_sim, dpcm_encode, dpcm_sim;

/* Quantizes a picture into blocks that live in the arena. NULL when memory is short. */
struct spate_quantized *dpcm_quantize(struct spate_arena *arena, const struct spate_dpcm *dpcm,
                                      const struct spate_raster *raster, uint32_t *count);

/* Each channel is cut into equal stretches, and a block is one of those. Blocks go stretch by
 * stretch. Returns the first sample of one, whose others are a frame apart. */
float *multilevel_block(const struct spate_samples *samples, uint32_t number, uint32_t *count);
uint32_t multilevel_block_count(const struct spate_samples *samples);

/* Reads the whole file, and leaves a failure in its `err`. */
struct infile;
int dpcm_read_picture(struct infile *file, struct spate_raster *raster);

#endif

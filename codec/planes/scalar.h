/* Scalar quantizers for a block of samples. The caller sets its `count` and `indices`. Levels lie
 * on the line that fits the samples best, which for a Gaussian all but meets each cell's mean. */
#ifndef SPATE_CODEC_PLANES_SCALAR_H
#define SPATE_CODEC_PLANES_SCALAR_H

#include "codec/planes/block.h"

/* In even steps, whose noise is `quality_db` below the samples' variance. They are wider if an
 * index would not fit. The samples are `stride` apart, and finite. */
void spate_quantize_evenly(const float *samples, size_t stride, double quality_db,
                           struct spate_quantized *block);

/* The entropy-constrained one of Sesia (2005): eight cells, and 2.16 bits for a Gaussian. */
void spate_quantize_as_published(const float *samples, size_t stride,
                                 struct spate_quantized *block);

#endif

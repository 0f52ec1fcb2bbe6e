/* How far each cut of a codestream leaves the picture from the original. */
#ifndef SPATE_CODEC_PICTURE_MEASURE_H
#define SPATE_CODEC_PICTURE_MEASURE_H

#include "codec/picture/cuts.h"

/* Fills in a mean squared error for each cut. It decodes all of them if that is quick, and
 * otherwise the first, the last and a few between, and interpolates. */
int spate_measure_cuts(const struct spate_raster *raster, const struct spate_coded *coded,
                       const atomic_bool *interrupted, double *errors);

#endif

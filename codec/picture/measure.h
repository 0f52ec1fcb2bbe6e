/* How far each layer of a codestream leaves the picture from the original. */
#ifndef SPATE_CODEC_PICTURE_MEASURE_H
#define SPATE_CODEC_PICTURE_MEASURE_H

#include "codec/picture/codestream.h"

double spate_blank_error(const struct spate_raster *raster);

/* Fills in a mean squared error for each of coding->layers. */
int spate_measure_layers(const struct spate_raster *raster, const struct spate_coding *coding,
                         const struct spate_packets *packets, const atomic_bool *interrupted,
                         double *errors);

#endif

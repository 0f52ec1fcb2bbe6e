/* OpenJPEG, between a raster and a standard codestream in memory. */
#ifndef SPATE_CODEC_PICTURE_OPENJPEG_H
#define SPATE_CODEC_PICTURE_OPENJPEG_H

#include "codec/picture/codestream.h"

/* Each layer's packets end close below its entry in `limits`. Use free on *bytes. */
int spate_openjpeg_encode(const struct spate_raster *raster, const struct spate_coding *coding,
                          const uint32_t *limits, uint8_t **bytes, size_t *length);

/* Decodes the packets of the first `layers`. */
int spate_openjpeg_decode(const struct spate_coding *coding, uint32_t layers,
                          const uint8_t *packets, size_t packet_bytes, struct spate_raster *raster);

#endif

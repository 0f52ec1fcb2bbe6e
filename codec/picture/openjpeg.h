/* OpenJPEG, between a raster and a standard codestream in memory. */
#ifndef SPATE_CODEC_PICTURE_OPENJPEG_H
#define SPATE_CODEC_PICTURE_OPENJPEG_H

#include "codec/picture/codestream.h"

/* Where each layer ends: close below so many bytes of packets, or else at so many decibels by
 * OpenJPEG's own estimate, with INFINITY for all that there is. */
struct spate_aims {
    bool are_qualities;
    uint32_t count;
    double each[SPATE_MAX_LAYERS];
};

/* Use free on *bytes. */
int spate_openjpeg_encode(const struct spate_raster *raster, const struct spate_coding *coding,
                          const struct spate_aims *aims, uint8_t **bytes, size_t *length);

/* Decodes the packets of the first `layers`. */
int spate_openjpeg_decode(const struct spate_coding *coding, uint32_t layers,
                          const uint8_t *packets, size_t packet_bytes, struct spate_raster *raster);

#endif

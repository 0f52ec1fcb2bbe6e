/* Our layers are the packets of a JPEG 2000 codestream, behind a short header that stands for its
 * markers. That saves bytes, and no sender can choose tiles, precincts or code blocks.
 *
 *     1 byte    the version, which is 1
 *     2, 2      width and height, high byte first
 *     1         from the top: channels less one (2 bits), extra bits (2), wavelet levels (4)
 *     1         how many layers the codestream has
 *     1 for 8   a bit for each of those, low bit first: whether one of our layers ends with it
 *     2 a band  the quantizer's steps, as QCD has them, for 3 * levels + 1 bands
 *
 * The rest is fixed: one tile, the largest precincts, code blocks of 64 by 64 with no options, two
 * guard bits, the 9/7 wavelet, the colour transform from three channels up, and LRCP order. */
#ifndef SPATE_CODEC_PICTURE_CODESTREAM_H
#define SPATE_CODEC_PICTURE_CODESTREAM_H

#include "codec/picture/layers.h"

#define SPATE_MAX_WAVELET_LEVELS 8U
#define SPATE_MAX_BANDS (3 * SPATE_MAX_WAVELET_LEVELS + 1)

struct spate_coding {
    uint32_t width;
    uint32_t height;
    uint32_t channels;
    uint32_t extra_bits; /* below a sample's eight, which make the quantizer finer */
    uint32_t levels;
    uint32_t layers;
    uint64_t layer_ends;
    uint8_t steps[2 * SPATE_MAX_BANDS];
};

size_t spate_coding_bytes(const struct spate_coding *coding);
void spate_coding_write(const struct spate_coding *coding, uint8_t *bytes);

/* Takes any bytes. */
int spate_coding_read(const uint8_t *bytes, size_t length, struct spate_coding *coding);

/* The packets of a codestream, and where each of its layers ends among them. */
struct spate_packets {
    const uint8_t *bytes;
    size_t ends[SPATE_MAX_LAYERS];
};

/* Finds those in what OpenJPEG wrote, with PLT markers, and fills in coding->steps. */
bool spate_codestream_split(const uint8_t *bytes, size_t length, struct spate_coding *coding,
                            struct spate_packets *packets);

/* A standard codestream, from the packets of its first `layers`. Use free. NULL without memory. */
uint8_t *spate_codestream_join(const struct spate_coding *coding, uint32_t layers,
                               const uint8_t *packets, size_t packet_bytes, size_t *length);

#endif

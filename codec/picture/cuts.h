/* Has OpenJPEG code a raster so that its layers end where they are wanted. */
#ifndef SPATE_CODEC_PICTURE_CUTS_H
#define SPATE_CODEC_PICTURE_CUTS_H

#include "codec/picture/codestream.h"

struct spate_coded {
    struct spate_coding coding;
    uint8_t *codestream; /* use free, also after a failure */
    struct spate_packets packets;

    /* The layers that are worth offering, in order. */
    uint32_t cut_count;
    struct spate_cut {
        uint32_t layer;
        double guess; /* falls as the error does, and roughly by a power of it */
    } cuts[SPATE_MAX_LAYERS];
};

/* As spate_layers_encode, which has checked the arguments. */
int spate_code_with_cuts(const struct spate_raster *raster, const uint32_t *targets, uint32_t count,
                         const atomic_bool *interrupted, struct spate_coded *coded);

#endif

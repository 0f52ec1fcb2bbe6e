/* Takes a modem's soft values, at whatever scale, into the four bits each that are kept of them. */
#ifndef SPATE_PROTO_LINK_SHADING_H
#define SPATE_PROTO_LINK_SHADING_H

#include "codec/soft/palette.h"
#include "proto/link/slice.h"

#define SPATE_SHADE_BITS 4U
#define SPATE_SHADINGS 9U

/* A quantizer for each quality of slice, the poorest first. */
struct spate_shadings {
    struct spate_shading {
        struct spate_quantizer quantizer;
        struct spate_soft_palette palette;
        double information; /* that it is made for */
    } each[SPATE_SHADINGS];
};

void spate_shadings_init(struct spate_shadings *shadings);

/* How one slice was taken. */
struct spate_shade {
    float scale;       /* nats for each of the modem's steps */
    float information; /* in each bit */
    uint8_t shading;
};

/* Packs the slice's values. A `scale` of 0 has it estimated from this slice alone. */
struct spate_shade spate_shade_slice(const struct spate_shadings *shadings,
                                     const struct spate_heard_slice *heard, const int8_t *values,
                                     double scale, uint8_t *packed);

/* What values on the decoder's scale turn out to have been worth, once their bits are known. */
struct spate_shade_audit {
    uint32_t flips;
    double factor; /* that they should have been multiplied by */
    double weight; /* the inverse of its variance */
};

struct spate_shade_audit spate_shade_audit(const int8_t *values, const uint8_t *sent, size_t count);

#endif

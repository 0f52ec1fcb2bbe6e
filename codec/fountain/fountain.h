/* LT fountains that favour the start of their source. It is cut into classes, and the three kinds
 * differ only in how a symbol's degree is shared out among those. See docs/fountains.md. */
#ifndef SPATE_CODEC_FOUNTAIN_FOUNTAIN_H
#define SPATE_CODEC_FOUNTAIN_FOUNTAIN_H

#include "codec/protect/graph.h"

#define SPATE_FOUNTAIN_MAX_CLASSES 4U
#define SPATE_FOUNTAIN_MAX_DEGREES 16U
#define SPATE_FOUNTAIN_MAX_SEED 0xffffU
#define SPATE_FOUNTAIN_MAX_WEIGHT 0xffffffU
#define SPATE_FOUNTAIN_FULL_BIAS 10000U

/* A class's bias is, by the kind of fountain:
 *   weighted  the weight with which each member of a sum is drawn from the class
 *   window    the weight with which a whole sum is drawn from the class and those before it
 *   flexible  the chance, out of SPATE_FOUNTAIN_FULL_BIAS, that the class trades its number of
 *             members for the smaller, but not zero, number of the class before it */
struct spate_fountain_classes {
    uint32_t count;
    uint32_t size[SPATE_FOUNTAIN_MAX_CLASSES];
    uint32_t bias[SPATE_FOUNTAIN_MAX_CLASSES];
};

/* How many members a sum has, and how often. */
struct spate_fountain_degrees {
    uint32_t count;
    uint32_t degree[SPATE_FOUNTAIN_MAX_DEGREES];
    uint32_t weight[SPATE_FOUNTAIN_MAX_DEGREES];
};

/* A fountain's shape, with names for its numbers. */
struct spate_fountain {
    enum spate_shape_kind kind;
    uint32_t symbol_bytes;
    uint32_t seed;
    bool is_systematic; /* the ids below k are the source symbols themselves */
    struct spate_fountain_classes classes;
    struct spate_fountain_degrees degrees;
};

/* Those of a Raptor code for 65536 symbols, as Beltrao Neto (2012) prints them. */
extern const struct spate_fountain_degrees spate_raptor_degrees;

uint32_t spate_fountain_k(const struct spate_fountain *fountain);

struct spate_shape spate_fountain_shape(const struct spate_fountain *fountain);

/* Takes any numbers but the first two, and returns whether they are sound. */
bool spate_fountain_read(const struct spate_shape *shape, struct spate_fountain *fountain);

/* NULL when memory is short. Use free. */
struct spate_graph *spate_fountain_graph(const struct spate_fountain *fountain);

#endif

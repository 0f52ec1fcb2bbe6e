/* Irregular LDPC codes of one class, and random graphs of them that are sent in bursts. */
#ifndef SPATE_CODEC_FADING_IRREGULAR_H
#define SPATE_CODEC_FADING_IRREGULAR_H

#include "codec/multiedge/matrix.h"
#include "codec/random.h"

#define SPATE_IRREGULAR_MAX_DEGREES 24U

/* The checks share the edges evenly, so they have one degree or two that are neighbours. */
struct spate_irregular {
    double rate;
    uint32_t count;
    struct spate_degree_share {
        uint32_t degree;
        double edges;                       /* the share that ends on bits of this degree */
    } degrees[SPATE_IRREGULAR_MAX_DEGREES]; /* rising */
};

double spate_irregular_bit_degree(const struct spate_irregular *code);
double spate_irregular_check_degree(const struct spate_irregular *code);

/* The share of bits that have the degree at this index. */
double spate_irregular_bits(const struct spate_irregular *code, uint32_t index);

enum spate_wiring {
    SPATE_WIRING_RANDOM,

    /* Bits of degree 2 close no short cycle among themselves, which would be a light codeword. They
     * share no check if there are checks enough, and otherwise make one long ring. */
    SPATE_WIRING_ARRANGED,
};

/* Bit i belongs to burst i % bursts, and every burst has the code's mix of degrees, in random
 * order. There must be more checks than any bit has edges. NULL when memory is short. Use free. */
struct spate_matrix *spate_irregular_draw(const struct spate_irregular *code, uint32_t bits,
                                          uint32_t bursts, enum spate_wiring wiring,
                                          struct spate_random *random);

#endif

/* The codes of two senders whose signals add in the air. Each sends its bits, the same weighted
 * sums of them, which reinforce where the bits agree, and parities of its own, which tell whose
 * bit is whose where they do not. docs/rcm-pair.md specifies them. */
#ifndef SPATE_CODEC_ADDING_CODE_H
#define SPATE_CODEC_ADDING_CODE_H

#include <complex.h>

#include "codec/rcm/graph.h"

#define SPATE_ADDING_MOST_BITS (1U << 17)
#define SPATE_ADDING_MOST_DEGREE 32U

/* Sizes in a real value, whose mean power is then 1/2: of a bit, and of a projection's unit. */
#define SPATE_ADDING_AMPLITUDE 0.70710678118654752
#define SPATE_ADDING_UNIT 0.22360679774997897

struct spate_adding_shape {
    uint32_t bits, projections, parities;
    uint32_t degree; /* parities that hold each bit */
};

/* It needs bits in sixteens, no more than twice as many projections or parities, and no fewer
 * parities than the degree. */
bool spate_adding_is_sound(struct spate_adding_shape shape);

static inline uint32_t spate_adding_samples(struct spate_adding_shape shape)
{
    return (shape.bits + shape.projections + shape.parities + 1) / 2;
}

/* The least Es/N0, of both senders together, if they compressed and then coded apart. */
double spate_adding_limit_db(struct spate_adding_shape shape, double differ);

struct spate_adding_code {
    struct spate_adding_shape shape;
    struct spate_rcm_sums projections;
    struct spate_lists checks[2];
};

/* False when memory is short. */
bool spate_adding_draw(struct spate_adding_code *code, struct spate_arena *arena,
                       struct spate_adding_shape shape);

/* The sender is 0 or 1, and a bit takes a byte. */
void spate_adding_encode(const struct spate_adding_code *code, unsigned sender, const uint8_t *bits,
                         float complex *samples);

#endif

/* A plan of parts in outline, which is quick to price and to judge. */
#ifndef SPATE_CODEC_PROTECT_TIERS_H
#define SPATE_CODEC_PROTECT_TIERS_H

#include "codec/protect/odds.h"

/* A run of like parts, each sent as its first n pieces. */
struct spate_tier {
    uint32_t parts;
    uint32_t k;
    uint32_t symbol_bytes;
    uint32_t n;
    /* It has no packets of its own: its pieces go in those of the next tier. Both are then of
     * one part, and the next has no fewer pieces. */
    bool rides;
    uint32_t ahead; /* of a rider's pieces, those that go first in packets of their own after all */
};

struct spate_tiers {
    struct spate_tier *each;
    uint32_t count;
};

static inline uint32_t spate_divide_up(uint32_t total, uint32_t share)
{
    return (total + share - 1) / share;
}

static inline uint32_t spate_varint_bytes(uint32_t number)
{
    uint32_t bytes = 1;
    for (; number >= 128; number >>= 7) {
        bytes++;
    }
    return bytes;
}

/* Whether it is in the very same packets as the next. */
static inline bool spate_tier_keeps_step(const struct spate_tier *tier)
{
    return tier->rides && tier[1].n == tier->n && tier->ahead == 0 && tier[1].ahead == 0;
}

/* For each part. */
static inline uint32_t spate_tier_own_packets(const struct spate_tier *tier)
{
    return tier->rides ? tier->ahead : tier->n;
}

static inline uint32_t spate_tier_bytes(const struct spate_tier *tier)
{
    return tier->parts * tier->k * tier->symbol_bytes;
}

/* The largest symbol that a packet holds under any label. */
uint32_t spate_widest_symbol(const struct spate_situation *situation);

/* The fewest parts of k symbols that hold so many bytes, with the smallest symbols. n is k. */
struct spate_tier spate_tier_holding(uint32_t bytes, uint32_t k, uint32_t widest_symbol);

/* Returns false if the shape would be unsound, or take more than `shape_bytes`. */
bool spate_tiers_shape(struct spate_tiers tiers, uint32_t shape_bytes, struct spate_shape *shape);

/* What they take of the budget, or UINT64_MAX if a packet would be too full. */
uint64_t spate_tiers_cost(struct spate_tiers tiers, const struct spate_situation *situation);

struct spate_prospect {
    double db;    /* over the stated losses */
    double merit; /* likewise with the guard, and less what each would pay to be rid of the risk */
};

/* Exact, but for riders that do not keep step: taking their fates as independent
 * errs a little on the low side. */
struct spate_prospect spate_tiers_forecast(struct spate_tiers tiers,
                                           const struct spate_curve *curve,
                                           const struct spate_odds *odds);

/* Roughly how late the picture comes at this loss: the sum of each step's gain in dB, times the
 * log2 of the share of the budget that is sent until then. */
double spate_tiers_delay(struct spate_tiers tiers, const struct spate_situation *situation,
                         double loss);

#endif

#include "codec/syndrome/clumps.h"

#include <math.h>

#include "codec/soft/bpsk.h"

/* Some lone flips are always allowed for. That also keeps the priors clear of saturation. */
static const double MOST_CLUMPED = 0.95;

void spate_clumps_init(struct spate_clumps *clumps, const struct spate_difference *difference)
{
    double clumped = fmin(difference->clumped, MOST_CLUMPED);
    double replaced = fmin(2 * difference->flips * clumped, MOST_CLUMPED);
    double lone = difference->flips * (1 - clumped);
    clumps->replaced = (int)lround(SPATE_STEPS_PER_BIT * log2(replaced / (1 - replaced)));
    for (int i = 0; i < 2 * SPATE_CLUMP_SPAN; i++) {
        double odds = exp2((double)(i - SPATE_CLUMP_SPAN) / SPATE_STEPS_PER_BIT);
        double evidence = (odds + 1) / 2 / ((1 - lone) * odds + lone);
        clumps->evidence[i] = (int16_t)lround(SPATE_STEPS_PER_BIT * log2(evidence));
        double wrong = (odds / 2 + lone) / (odds + 1);
        clumps->priors[i] = spate_soft_round(SPATE_STEPS_PER_BIT * log2((1 - wrong) / wrong));
    }
}

static int clamp(int value, int most)
{
    value = value < most ? value : most;
    return value > -most ? value : -most;
}

void spate_clumps_update(const struct spate_clumps *clumps, struct spate_ring *ring, uint8_t turn,
                         int8_t priors[SPATE_WORD_LANES])
{
    int8_t beliefs[SPATE_WORD_LANES];
    for (uint32_t byte = 0; byte < SPATE_WORD_LANES; byte += 8) {
        const int8_t *old = ring->lanes + (byte + SPATE_WORD_LANES - turn) % SPATE_WORD_LANES;
        int said[8];
        int odds = clumps->replaced;
        for (uint32_t bit = 0; bit < 8; bit++) {
            said[bit] = old[bit] - priors[byte + bit];
            odds += clumps->evidence[SPATE_CLUMP_SPAN + said[bit]];
        }
        for (uint32_t bit = 0; bit < 8; bit++) {
            int others = odds - clumps->evidence[SPATE_CLUMP_SPAN + said[bit]];
            int8_t prior = clumps->priors[SPATE_CLUMP_SPAN + clamp(others, SPATE_CLUMP_SPAN - 1)];
            priors[byte + bit] = prior;
            beliefs[byte + bit] = (int8_t)clamp(said[bit] + prior, INT8_MAX);
        }
    }
    spate_ring_fill(ring, beliefs);
}

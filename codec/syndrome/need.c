#include "codec/syndrome/need.h"

#include <math.h>

#include "codec/syndrome/syndrome.h"
#include "codec/syndrome/weave.h"

/* Syndromes for each bit of entropy, as `spate sim syndrome` measures them. That of replaced bytes
 * is reckoned as if their flips were apart. */
static const struct cost {
    double entropy;
    double flips, bytes, disputes;
} COSTS[] = {
    {0.0015, 1.45, 1.40, 1.45}, {0.011, 1.40, 1.18, 1.55}, {0.03, 1.40, 1.00, 1.52},
    {0.08, 1.32, 0.82, 1.42},   {0.2, 1.28, 0.86, 1.35},   {0.29, 1.21, 0.90, 1.33},
    {0.47, 1.20, 0.98, 1.33},   {0.7, 1.22, 1.05, 1.33},
};

/* A flip shows in every later cut of a strand, so it takes a few to tell one from the link's. */
static const double SPARE_ROWS = 3;
static const double SPARE_SOFT_ROWS = 60;

static double blend(double from, double to, double share)
{
    return from + share * (to - from);
}

static struct cost cost_at(double entropy)
{
    const struct cost *low = COSTS;
    while (low + 2 < COSTS + sizeof COSTS / sizeof *COSTS && low[1].entropy < entropy) {
        low++;
    }
    const struct cost *high = low + 1;
    entropy = fmin(fmax(entropy, low->entropy), high->entropy);
    double share = log(entropy / low->entropy) / log(high->entropy / low->entropy);
    return (struct cost){entropy, blend(low->flips, high->flips, share),
                         blend(low->bytes, high->bytes, share),
                         blend(low->disputes, high->disputes, share)};
}

struct spate_rows_needed
spate_rows_needed(uint32_t columns, const struct spate_difference *difference, double information)
{
    information = fmin(information, 1);
    struct spate_difference apart = *difference;
    apart.clumped = 0;
    double entropy = spate_difference_entropy(&apart);
    apart.flips = 0;
    double of_disputes = spate_difference_entropy(&apart);

    struct cost cost = cost_at(entropy);
    double rate = (entropy - of_disputes) * blend(cost.flips, cost.bytes, difference->clumped) +
                  of_disputes * cost.disputes;
    /* The code is made for intact syndromes, and falls further behind the worse they are. */
    double handicap = 1 + 0.3 * (1 - information) + 2.5 * pow(1 - information, 2);
    double rows = fmax(SPARE_ROWS + rate * columns, SPARE_SOFT_ROWS * sqrt(1 - information));
    double mean = rows * handicap / information;
    /* Mostly that of the number of errors, which come four at a time in bytes. */
    double deviation = 0.5 + 0.45 * sqrt(mean / information) * (1 + difference->clumped);
    deviation += mean * (0.003 + 0.03 * (1 - information));
    return (struct spate_rows_needed){mean, deviation};
}

static uint32_t bytes_for(uint32_t block_bytes, const struct spate_difference *difference,
                          double information, double deviations)
{
    struct spate_weave_size size = spate_weave_size_of(block_bytes);
    struct spate_rows_needed need = spate_rows_needed(size.columns, difference, information);
    if (!(need.mean < SPATE_SYNDROME_MOST_RATE * size.columns)) {
        return 0;
    }
    /* The unluckiest segment decides. */
    deviations = sqrt(deviations * deviations + 1.2 * log(size.segments));
    double rows = fmin(ceil(need.mean + deviations * need.deviation), size.columns);
    return (uint32_t)rows * size.segments * SPATE_SYNDROME_UNIT;
}

uint32_t spate_syndrome_likely_bytes(uint32_t block_bytes,
                                     const struct spate_difference *difference, double information)
{
    return bytes_for(block_bytes, difference, information, 0.5);
}

uint32_t spate_syndrome_ample_bytes(uint32_t block_bytes, const struct spate_difference *difference,
                                    double information)
{
    return bytes_for(block_bytes, difference, information, 5);
}

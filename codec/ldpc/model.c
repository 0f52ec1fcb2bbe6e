#include "codec/ldpc/model.h"

#include <math.h>

#include "codec/ldpc/evolution.h"
#include "codec/ldpc/layout.h"
#include "codec/ldpc/ldpc.h"
#include "codec/multiedge/information.h"
#include "codec/soft/gaussian.h"

/* How the real decoder differs from density evolution. It is fitted to the noise that words of 16
 * to 8000 bytes can just bear, at rates from 0.21 to 0.88. */
struct fit {
    double loss;       /* what more it needs, as a share of the signal's power, roughly */
    double rate_loss;  /* the same, times the threshold */
    double short_loss; /* the same, times the payload's bits to the power of -2/3 */
    double spread;     /* of what it needs, over that of what the channel gives */
};

static const struct fit SHORT_FITS[] = {
    [SPATE_LDPC_HARD] = {0.052, -0.018, 0, 1.27},
    [SPATE_LDPC_SOFT] = {0.065, -0.065, 0.35, 1.3},
};
static const struct fit LONG_FITS[] = {
    [SPATE_LDPC_HARD] = {0.038, 0.036, 4.4, 1.45},
    [SPATE_LDPC_SOFT] = {0.024, -0.02, 5.8, 1.33},
};

/* The gate allows for a word that is so many deviations luckier than its channel. */
static const double LUCK = 2.5;

/* A repeat begins with the payload, which needs it least. So much of it is wasted there, and as
 * much again of the codeword makes that good. */
static const double START_SHARE = 0.2;
static const double START_WASTE = 0.4;

/* The variance of the information in one bit: a fit, good to a few percent. */
static double dispersion(double information, enum spate_ldpc_input input)
{
    double doubt = fmax(1 - information, 1e-9);
    double growth = input == SPATE_LDPC_HARD ? 1.18 : 0.12;
    return information * doubt * ((input == SPATE_LDPC_HARD ? 2.8 : 2.6) - growth * log(doubt));
}

/* Of a bit that is heard so many times on average. */
static double repeated(double information, double times)
{
    double sigma = spate_llr_sigma(information);
    double fewer = floor(times);
    times -= START_WASTE * fmax(START_SHARE - fabs(times - fewer - START_SHARE), 0);
    return (fewer + 1 - times) * spate_llr_information(sigma * sqrt(fewer)) +
           (times - fewer) * spate_llr_information(sigma * sqrt(fewer + 1));
}

/* What an endless code needs beyond its payload, in columns, when it ends with this row. */
static double waste_at(const struct spate_protograph *graph, uint32_t row)
{
    uint32_t sent = graph->sources - graph->hidden + row + 1;
    return 1e-4 * graph->rows[row].threshold * sent - graph->sources;
}

/* The information per bit at which half of the words fail. */
static double threshold(const struct spate_ldpc_layout *layout, uint32_t coded_bytes,
                        const struct fit *fit)
{
    const struct spate_protograph *graph = layout->graph;
    uint32_t row = spate_ldpc_rows_for(layout, coded_bytes) - 1;
    double waste = waste_at(graph, row);
    if (row >= graph->core) {
        double lacking = graph->sources - graph->hidden + row + 1 -
                         (double)(coded_bytes + layout->padding) / layout->width;
        waste += lacking * (waste_at(graph, row - 1) - waste);
    }
    double endless = fmin(layout->payload_bytes * (1 + waste / graph->sources) / coded_bytes, 0.99);
    double loss = fit->loss + fit->rate_loss * endless +
                  fit->short_loss * pow(8.0 * layout->payload_bytes, -2.0 / 3);
    /* A loss in decibels costs less information at high rates, and never all of it. */
    return 1 - pow(1 - endless, 1 + loss);
}

double spate_ldpc_failure(uint32_t payload_bytes, uint32_t coded_bytes, double information,
                          enum spate_ldpc_input input)
{
    if (coded_bytes < spate_ldpc_least_bytes(payload_bytes) || !(information > 0)) {
        return 1;
    }
    information = fmin(information, 1);
    uint32_t length = spate_ldpc_most_bytes(payload_bytes);
    if (coded_bytes > length) {
        information = repeated(information, (double)coded_bytes / length);
        coded_bytes = length;
    }
    struct spate_ldpc_layout layout = spate_ldpc_layout_of(payload_bytes);
    const struct fit *fit =
        layout.graph == &spate_short_protograph ? &SHORT_FITS[input] : &LONG_FITS[input];
    double deviation = fit->spread * sqrt(dispersion(information, input) / (8.0 * coded_bytes));
    return spate_gaussian_tail((information - threshold(&layout, coded_bytes, fit)) / deviation);
}

uint32_t spate_ldpc_bytes_needed(uint32_t payload_bytes, double failure, double information,
                                 enum spate_ldpc_input input)
{
    uint32_t low = spate_ldpc_least_bytes(payload_bytes);
    uint32_t high = SPATE_LDPC_MOST_REPEATS * spate_ldpc_most_bytes(payload_bytes);
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (spate_ldpc_failure(payload_bytes, middle, information, input) <= failure) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return low;
}

/* The information at a place in the codeword, from all the stretches that cover it. It holds up to
 * `*end`, which is lowered to the next place where one of them starts or stops. */
static double information_at(uint32_t place, uint32_t length,
                             const struct spate_ldpc_stretch *stretches, size_t count,
                             uint32_t *end)
{
    double strength = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t past_start = (place + length - stretches[i].first % length) % length;
        uint32_t rest = stretches[i].bytes % length;
        uint32_t times = stretches[i].bytes / length + (past_start < rest);
        uint32_t change = place + (past_start < rest ? rest : length) - past_start;
        *end = change < *end ? change : *end;
        if (times > 0) {
            strength += (double)times * spate_proto_strength(fmin(stretches[i].information, 1));
        }
    }
    return spate_llr_information(sqrt(strength));
}

/* What came of a codeword, in bits. */
struct harvest {
    double columns[SPATE_PROTO_MOST_COLUMNS];
    double total;
    double variance;
};

static void gather(struct harvest *harvest, const struct spate_ldpc_layout *layout,
                   const struct spate_ldpc_stretch *stretches, size_t count)
{
    uint32_t length = spate_ldpc_most_bytes(layout->payload_bytes);
    for (uint32_t start = 0, end; start < length; start = end) {
        end = length;
        double information = information_at(start, length, stretches, count, &end);
        harvest->total += 8.0 * (end - start) * information;
        harvest->variance += 8.0 * (end - start) * dispersion(information, SPATE_LDPC_HARD);
        uint32_t columns = layout->graph->sources + spate_ldpc_rows_for(layout, end);
        for (uint32_t column = 0; information > 0 && column < columns; column++) {
            struct spate_ldpc_comb comb = spate_ldpc_in_codeword(layout, column);
            uint32_t bytes =
                spate_ldpc_teeth_before(&comb, end) - spate_ldpc_teeth_before(&comb, start);
            harvest->columns[column] += 8.0 * bytes * information;
        }
    }
}

bool spate_ldpc_may_decode(uint32_t payload_bytes, const struct spate_ldpc_stretch *stretches,
                           size_t count)
{
    struct spate_ldpc_layout layout = spate_ldpc_layout_of(payload_bytes);
    const struct spate_protograph *graph = layout.graph;
    struct harvest harvest = {0};
    gather(&harvest, &layout, stretches, count);
    double lucky = harvest.total + LUCK * sqrt(harvest.variance);
    if (lucky < 8.0 * payload_bytes) {
        return false;
    }

    float strengths[SPATE_PROTO_MOST_COLUMNS];
    uint32_t rows = graph->core;
    for (uint32_t column = 0; column < graph->sources + graph->count; column++) {
        double known = harvest.columns[column] / 8 * lucky / harvest.total;
        if (column < graph->sources) {
            known += layout.width - spate_ldpc_in_payload(&layout, column).count;
        } else if (known > 0 && column >= spate_proto_inner(graph)) {
            rows = column + 1 - graph->sources;
        }
        strengths[column] = spate_proto_strength(fmin(known / layout.width, 1));
    }
    struct spate_proto_evolver evolver;
    spate_proto_evolver_init(&evolver);
    return isfinite(spate_proto_evolve(&evolver, graph, rows, strengths, SPATE_LDPC_ITERATIONS));
}

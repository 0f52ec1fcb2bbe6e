#include "codec/ldpc/evolution.h"

#include <math.h>
#include <string.h>

#include "codec/multiedge/information.h"

/* The table is indexed by a float's exponent and the top of its mantissa. */
enum { LAST = SPATE_PROTO_OCTAVES * SPATE_PROTO_OCTAVE_STEPS, FRACTION_BITS = 19 };
static const float WEAKEST = 0x1p-18F, STRONGEST = 0x1p8F;
static const float SURE = 100; /* three bits in ten million are wrong */

static int32_t bits_of(float value)
{
    int32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

float spate_proto_strength(double information)
{
    double sigma = spate_llr_sigma(information);
    return (float)(sigma * sigma);
}

void spate_proto_evolver_init(struct spate_proto_evolver *evolver)
{
    for (int i = 1; i < LAST; i++) {
        double mantissa = 1 + (double)(i % SPATE_PROTO_OCTAVE_STEPS) / SPATE_PROTO_OCTAVE_STEPS;
        double strength = ldexp(WEAKEST * mantissa, i / SPATE_PROTO_OCTAVE_STEPS);
        evolver->complements[i] = spate_proto_strength(1 - spate_llr_information(sqrt(strength)));
    }
    /* The ends are exact, so that nothing comes of nothing. */
    evolver->complements[0] = STRONGEST;
    evolver->complements[LAST] = 0;
    evolver->complements[LAST + 1] = 0;
}

static inline float complement(const struct spate_proto_evolver *evolver, float strength)
{
    int32_t bits = bits_of(strength);
    bits = bits > bits_of(WEAKEST) ? bits : bits_of(WEAKEST);
    bits = bits < bits_of(STRONGEST) ? bits : bits_of(STRONGEST);
    bits -= bits_of(WEAKEST);
    const float *pair = evolver->complements + (bits >> FRACTION_BITS);
    float fraction = (float)(bits & ((1 << FRACTION_BITS) - 1)) / (1 << FRACTION_BITS);
    return pair[0] + fraction * (pair[1] - pair[0]);
}

static void pass_row(const struct spate_proto_evolver *evolver, const struct spate_proto_row *row,
                     float leaf, float *restrict columns, float *restrict messages)
{
    float doubt = complement(evolver, leaf);
    for (uint32_t i = 0; i < row->degree; i++) {
        columns[row->edges[i].column] -= messages[i];
        messages[i] = complement(evolver, columns[row->edges[i].column]);
        doubt += messages[i];
    }
    for (uint32_t i = 0; i < row->degree; i++) {
        messages[i] = complement(evolver, doubt - messages[i]);
        columns[row->edges[i].column] += messages[i];
    }
}

double spate_proto_evolve(const struct spate_proto_evolver *evolver,
                          const struct spate_protograph *graph, uint32_t rows,
                          const float *strengths, uint32_t most_iterations)
{
    float messages[SPATE_PROTO_MOST_ROWS][SPATE_PROTO_MOST_INNER];
    float columns[SPATE_PROTO_MOST_INNER];
    memset(messages, 0, rows * sizeof *messages);
    memcpy(columns, strengths, spate_proto_inner(graph) * sizeof *columns);
    float last_least = 0;
    float last_total = 0;
    for (uint32_t iteration = 0; iteration < most_iterations; iteration++) {
        for (uint32_t row = rows; row-- > 0;) {
            float leaf = row < graph->core ? STRONGEST : strengths[graph->sources + row];
            pass_row(evolver, &graph->rows[row], leaf, columns, messages[row]);
        }
        float least = INFINITY;
        float total = 0;
        for (uint32_t column = 0; column < graph->sources; column++) {
            least = columns[column] < least ? columns[column] : least;
            total += columns[column];
        }
        if (least >= SURE) {
            return iteration +
                   log((SURE + 1.0) / (last_least + 1)) / log((least + 1.0) / (last_least + 1));
        }
        if (total <= last_total * 1.00002F) {
            break;
        }
        last_least = least;
        last_total = total;
    }
    return INFINITY;
}

double spate_proto_evolve_prefix(const struct spate_proto_evolver *evolver,
                                 const struct spate_protograph *graph, uint32_t sent,
                                 double information, uint32_t most_iterations)
{
    float strengths[SPATE_PROTO_MOST_COLUMNS] = {0};
    float strength = spate_proto_strength(information);
    uint32_t end = graph->hidden + sent;
    for (uint32_t column = graph->hidden; column < end; column++) {
        strengths[column] = strength;
    }
    uint32_t rows = end > spate_proto_inner(graph) ? end - graph->sources : graph->core;
    return spate_proto_evolve(evolver, graph, rows, strengths, most_iterations);
}

double spate_proto_threshold(const struct spate_proto_evolver *evolver,
                             const struct spate_protograph *graph, uint32_t sent,
                             uint32_t most_iterations)
{
    double low = (double)graph->sources / sent;
    double high = fmin(2 * low, 1);
    while (high - low > 1e-4 * low) {
        double middle = (low + high) / 2;
        if (isfinite(spate_proto_evolve_prefix(evolver, graph, sent, middle, most_iterations))) {
            high = middle;
        } else {
            low = middle;
        }
    }
    return high;
}

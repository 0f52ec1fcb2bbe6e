#include "codec/soft/quantizer.h"

#include <float.h>
#include <math.h>

#include "codec/soft/bpsk.h"
#include "codec/soft/gaussian.h"

/* One cell on the positive side. Its mirror image has the same numbers, with the signs swapped. */
struct cell {
    double right, wrong; /* the chances of landing in it, if +1 and if -1 was sent */
    double centroid;
};

/* That of a standard normal, from whichever tail keeps its precision. */
static double chance_between(double from, double to)
{
    double chance = from > 0 ? spate_gaussian_tail(from) - spate_gaussian_tail(to)
                             : spate_gaussian_tail(-to) - spate_gaussian_tail(-from);
    return fmax(chance, DBL_MIN);
}

static struct cell cell_of(const struct spate_quantizer *quantizer, unsigned index)
{
    double sigma = quantizer->sigma;
    double from = quantizer->edges[index];
    double to = index + 1 < quantizer->cells ? quantizer->edges[index + 1] : INFINITY;
    double chances[2];
    double moment = 0;
    for (int bit = 0; bit < 2; bit++) {
        double sent = 1 - 2 * bit;
        double low = (from - sent) / sigma;
        double high = (to - sent) / sigma;
        chances[bit] = chance_between(low, high);
        moment += sent * chances[bit] +
                  sigma * (spate_gaussian_density(low) - spate_gaussian_density(high));
    }
    return (struct cell){chances[0], chances[1], moment / (chances[0] + chances[1])};
}

static double llr_of(struct cell cell)
{
    return log(cell.right) - log(cell.wrong);
}

/* In nats: what it costs to have said this LLR of a bit that was 0. */
static double surprise(double llr)
{
    return fmax(-llr, 0) + log1p(exp(-fabs(llr)));
}

/* A sum over the cells, which is least for the quantizer that meets the goal best. */
static double cost(const struct spate_quantizer *quantizer, enum spate_quantizer_goal goal)
{
    double sum = 0;
    for (unsigned i = 0; i < quantizer->cells; i++) {
        struct cell cell = cell_of(quantizer, i);
        if (goal == SPATE_QUANTIZE_INFORMATION) {
            sum += cell.right * surprise(llr_of(cell)) + cell.wrong * surprise(-llr_of(cell));
        } else if (goal == SPATE_QUANTIZE_CUTOFF_RATE) {
            sum += 2 * sqrt(cell.right * cell.wrong);
        } else {
            sum -= (cell.right + cell.wrong) * cell.centroid * cell.centroid;
        }
    }
    return sum;
}

double spate_quantizer_information(const struct spate_quantizer *quantizer)
{
    return 1 - cost(quantizer, SPATE_QUANTIZE_INFORMATION) / M_LN2;
}

double spate_quantizer_cutoff_rate(const struct spate_quantizer *quantizer)
{
    return 1 - log2(1 + cost(quantizer, SPATE_QUANTIZE_CUTOFF_RATE));
}

double spate_quantizer_squared_error(const struct spate_quantizer *quantizer)
{
    return 1 + quantizer->sigma * quantizer->sigma + cost(quantizer, SPATE_QUANTIZE_SQUARED_ERROR);
}

static void space_evenly(struct spate_quantizer *quantizer, double step)
{
    for (unsigned i = 0; i < quantizer->cells; i++) {
        quantizer->edges[i] = i * step;
    }
}

static double cost_of_step(struct spate_quantizer quantizer, enum spate_quantizer_goal goal,
                           double step)
{
    space_evenly(&quantizer, step);
    return cost(&quantizer, goal);
}

/* At a high SNR the squared error dips wherever an edge meets the signal, so a scan finds the
 * deepest dip before a golden-section search finds its bottom. */
static double best_step(const struct spate_quantizer *quantizer, enum spate_quantizer_goal goal)
{
    const unsigned scans = 2 * quantizer->cells;
    const double stride = (1 + 4 * quantizer->sigma) / fmax(quantizer->cells - 1, 1) / scans;
    double best = stride;
    double least = INFINITY;
    for (unsigned i = 1; i <= scans; i++) {
        double here = cost_of_step(*quantizer, goal, i * stride);
        best = here < least ? i * stride : best;
        least = fmin(least, here);
    }

    const double golden = 0.3819660113;
    double near = best - stride;
    double far = best + stride;
    while (fabs(far - near) > 1e-5 * best) {
        double probe = best + golden * (far - best);
        double here = cost_of_step(*quantizer, goal, probe);
        if (here < least) {
            near = best;
            best = probe;
            least = here;
        } else {
            far = near;
            near = probe;
        }
    }
    return best;
}

/* The thesis fixes the step for 3 bits. With others it goes as the best step does at 0 dB. */
static double fixed_step(const struct spate_quantizer *quantizer)
{
    return 0.35 * M_SQRT2 * quantizer->sigma * pow(1.8, 3.0 - quantizer->bits);
}

static void label(struct spate_quantizer *quantizer)
{
    for (unsigned i = 0; i < quantizer->cells; i++) {
        quantizer->llrs[i] = llr_of(cell_of(quantizer, i));
    }
}

struct spate_quantizer spate_quantizer_uniform(enum spate_quantizer_goal goal, unsigned bits,
                                               double snr_db)
{
    snr_db = fmin(fmax(snr_db, SPATE_QUANTIZER_MIN_SNR_DB), SPATE_QUANTIZER_MAX_SNR_DB);
    struct spate_quantizer quantizer = {
        .bits = bits,
        .cells = 1U << (bits - 1),
        .sigma = spate_bpsk_sigma(snr_db),
    };
    space_evenly(&quantizer, goal == SPATE_QUANTIZE_FIXED ? fixed_step(&quantizer)
                                                          : best_step(&quantizer, goal));
    label(&quantizer);
    return quantizer;
}

/* Where a value is served equally well by either of two neighbouring cells. */
static double edge_between(struct cell inner, struct cell outer, enum spate_quantizer_goal goal,
                           double sigma)
{
    if (goal == SPATE_QUANTIZE_SQUARED_ERROR) {
        return (inner.centroid + outer.centroid) / 2;
    }
    double low = llr_of(inner);
    double high = llr_of(outer);
    double llr = goal == SPATE_QUANTIZE_CUTOFF_RATE
                     ? (low + high) / 2
                     : log((surprise(-high) - surprise(-low)) / (surprise(low) - surprise(high)));
    return llr * sigma * sigma / 2;
}

struct spate_quantizer spate_quantizer_nonuniform(enum spate_quantizer_goal goal, unsigned bits,
                                                  double snr_db)
{
    struct spate_quantizer quantizer = spate_quantizer_uniform(goal, bits, snr_db);
    if (goal == SPATE_QUANTIZE_FIXED) {
        return quantizer;
    }
    /* Lloyd's iteration, which never makes the cost worse. */
    double moved = INFINITY;
    for (unsigned round = 0; round < 2000 && moved > 1e-6 * quantizer.sigma; round++) {
        moved = 0;
        for (unsigned i = 1; i < quantizer.cells; i++) {
            double edge = edge_between(cell_of(&quantizer, i - 1), cell_of(&quantizer, i), goal,
                                       quantizer.sigma);
            moved = fmax(moved, fabs(edge - quantizer.edges[i]));
            quantizer.edges[i] = edge;
        }
    }
    label(&quantizer);
    return quantizer;
}

double spate_quantizer_llr(const struct spate_quantizer *quantizer, double heard)
{
    unsigned cell = 0;
    for (unsigned i = 1; i < quantizer->cells; i++) {
        cell += fabs(heard) >= quantizer->edges[i];
    }
    return copysign(quantizer->llrs[cell], heard);
}

#include "codec/fountain/estimate.h"

#include <math.h>

#include "codec/protect/graph_coder.h"

/* A class, and the sums that are drawn from the window which it ends. */
struct stretch {
    double size;
    double window;
    double sums;
};

struct guess {
    const struct spate_fountain *fountain;
    const struct spate_curve *curve;
    bool is_peeled;
    struct stretch stretches[SPATE_FOUNTAIN_MAX_CLASSES];
};

/* How many of a sum's members have all their fellows known, when a share of the window is not. */
static double releases(const struct spate_fountain_degrees *degrees, double unknown)
{
    double log_known = log1p(-unknown);
    double sum = 0;
    double weights = 0;
    for (uint32_t i = 0; i < degrees->count; i++) {
        double degree = degrees->degree[i];
        sum += degrees->weight[i] * degree * exp((degree - 1) * log_known);
        weights += degrees->weight[i];
    }
    return sum / weights;
}

/* Density evolution's condition at a few points of the way, and a margin for a finite length. */
static double sums_to_peel(const struct spate_fountain_degrees *degrees, double missing,
                           double window)
{
    static const double still_missing[] = {0.9, 0.55, 0.25, 0.08, 0.015};
    double sums = missing;
    for (size_t i = 0; i < sizeof still_missing / sizeof *still_missing; i++) {
        double share = still_missing[i];
        double rate = releases(degrees, share * missing / window);
        sums = fmax(sums, (0.02 - log(share)) * window / fmax(rate, 1e-9));
    }
    return sums * (1 + 2.5 / sqrt(missing + 1));
}

/* The chance that a class ends up whole, given that those before it do. */
static double chance_of(const struct guess *guess, const struct stretch *stretch, double loss)
{
    double untouched = pow(1 - loss, stretch->size);
    if (loss <= 0 || loss >= 1 || stretch->sums < 1) {
        return untouched;
    }
    const struct spate_fountain_degrees *degrees = &guess->fountain->degrees;
    double missing = loss * stretch->size;
    double received = (1 - loss) * stretch->sums;

    /* A random binary matrix takes 1.6 rows more than it has columns, with a variance of 2.7. */
    double needed = missing + 1.6 * missing / (missing + 1) - 0.5;
    double variance = (stretch->size + stretch->sums) * loss * (1 - loss) + fmin(2.7, missing);
    if (guess->is_peeled) {
        needed = sums_to_peel(degrees, missing, stretch->window);
        variance += needed * needed / (missing + 1);
    }
    double has_enough = erfc((needed - received) / sqrt(2 * variance)) / 2;
    double in_no_sum = missing * exp(-received * releases(degrees, 0) / stretch->window);
    return fmax(untouched, has_enough * exp(-in_no_sum));
}

static double db_at(const struct guess *guess, double symbols)
{
    return spate_curve_at(guess->curve, (uint64_t)symbols * guess->fountain->symbol_bytes);
}

/* A class that is not whole still gives the symbols before its first loss. */
static double db_after(const struct guess *guess, const double *chances, double loss, double sent)
{
    double run = loss > 0 ? (1 - loss) / loss : INFINITY;
    double db = 0;
    double reached = 1;
    double start = 0;
    for (uint32_t i = 0; i < guess->fountain->classes.count && sent > 0; i++) {
        const struct stretch *stretch = &guess->stretches[i];
        bool is_all_sent = sent + 0.5 > stretch->size + stretch->sums;
        double chance = is_all_sent ? chances[i] : 0;
        double length = is_all_sent ? stretch->size - 1 : fmin(sent, stretch->size);
        sent -= stretch->size + stretch->sums;
        double with_first = db_at(guess, start + fmin(length, 1 + run));
        db += reached * (1 - chance) * (loss * db_at(guess, start) + (1 - loss) * with_first);
        reached *= chance;
        start = stretch->window;
    }
    return db + reached * db_at(guess, start);
}

static void divide(struct guess *guess, uint32_t sums)
{
    const struct spate_fountain_classes *classes = &guess->fountain->classes;
    double biases = 0;
    for (uint32_t i = 0; i < classes->count; i++) {
        biases += classes->bias[i];
    }
    double window = 0;
    for (uint32_t i = 0; i < classes->count; i++) {
        window += classes->size[i];
        double share = classes->count == 1 ? 1 : classes->bias[i] / biases;
        guess->stretches[i] = (struct stretch){classes->size[i], window, sums * share};
    }
}

struct spate_forecast spate_fountain_estimate(const struct spate_fountain *fountain,
                                              uint32_t packets,
                                              const struct spate_situation *situation)
{
    uint32_t k = spate_fountain_k(fountain);
    struct guess guess = {
        .fountain = fountain,
        .curve = situation->curve,
        .is_peeled = spate_graph_method_for(k, fountain->symbol_bytes) == SPATE_GRAPH_PEEL,
    };
    divide(&guess, packets - k);

    const struct spate_losses *losses = spate_graph_losses(situation);
    struct spate_forecast forecast = {0};
    for (uint32_t l = 0; l < losses->count; l++) {
        double loss = losses->loss[l];
        double chances[SPATE_FOUNTAIN_MAX_CLASSES] = {0};
        for (uint32_t i = 0; i < fountain->classes.count; i++) {
            chances[i] = chance_of(&guess, &guess.stretches[i], loss);
            forecast.work += guess.is_peeled ? 900 : 400;
        }
        forecast.final_db += losses->weight[l] * db_after(&guess, chances, loss, packets);
        for (uint32_t halvings = 1; halvings <= SPATE_EARLY_MOMENTS; halvings++) {
            double db = db_after(&guess, chances, loss, ((packets - 1) >> halvings) + 1);
            forecast.early_db += losses->weight[l] * db / SPATE_EARLY_MOMENTS;
        }
    }
    return forecast;
}

#include "codec/multiedge/evolution.h"

#include <math.h>
#include <string.h>

static const double SETTLED = 1e-13, RECOVERED = 1e-9;

void spate_evolve_nodes(const struct spate_ensemble *ensemble, struct spate_noise noise,
                        const double heard[SPATE_MAX_CLASSES], double lack[SPATE_MAX_CLASSES])
{
    double channel = spate_noise_strength(noise);
    double doubt[SPATE_MAX_CLASSES] = {0};
    for (uint32_t i = 0; i < ensemble->node_types; i++) {
        const struct spate_node_type *nodes = &ensemble->nodes[i];
        double others = (nodes->degree - 1.0) * spate_strength_of(noise, heard[nodes->of_class]);
        doubt[nodes->of_class] +=
            spate_node_share(ensemble, i) * (1 - spate_information_of(noise, channel + others));
    }
    for (uint32_t c = 0; c < SPATE_MAX_CLASSES; c++) {
        lack[c] = spate_strength_of(noise, doubt[c]);
    }
}

double spate_evolve_check(const uint32_t edges[SPATE_MAX_CLASSES], struct spate_noise noise,
                          const double lack[SPATE_MAX_CLASSES], uint32_t to)
{
    double others = 0;
    for (uint32_t c = 0; c < SPATE_MAX_CLASSES; c++) {
        others += (c == to ? edges[c] - 1.0 : edges[c]) * lack[c];
    }
    return 1 - spate_information_of(noise, others);
}

/* Returns the most that a class has gained. */
static double iterate(const struct spate_ensemble *ensemble, struct spate_noise noise,
                      double heard[SPATE_MAX_CLASSES])
{
    double lack[SPATE_MAX_CLASSES];
    spate_evolve_nodes(ensemble, noise, heard, lack);
    double gain = 0;
    for (uint32_t c = 0; c < ensemble->classes; c++) {
        /* Counted down, so that shares which were rounded for print still let it reach 1. */
        double information = 1;
        for (uint32_t i = 0; i < ensemble->check_types; i++) {
            const struct spate_check_type *checks = &ensemble->checks[i];
            if (checks->edges[c] > 0) {
                information -=
                    checks->share[c] * (1 - spate_evolve_check(checks->edges, noise, lack, c));
            }
        }
        gain = fmax(gain, information - heard[c]);
        heard[c] = information;
    }
    return gain;
}

void spate_evolve(const struct spate_ensemble *ensemble, struct spate_noise noise,
                  uint32_t iterations, double doubt[SPATE_MAX_CLASSES])
{
    double heard[SPATE_MAX_CLASSES] = {0};
    for (uint32_t i = 0; i < iterations; i++) {
        if (iterate(ensemble, noise, heard) < SETTLED) {
            break;
        }
    }

    memset(doubt, 0, SPATE_MAX_CLASSES * sizeof *doubt);
    for (uint32_t i = 0; i < ensemble->node_types; i++) {
        const struct spate_node_type *nodes = &ensemble->nodes[i];
        double strength = spate_noise_strength(noise) +
                          nodes->degree * spate_strength_of(noise, heard[nodes->of_class]);
        doubt[nodes->of_class] += (1 - spate_information_of(noise, strength)) * nodes->count /
                                  spate_class_nodes(ensemble, nodes->of_class);
    }
}

double spate_erasure_threshold(const struct spate_ensemble *ensemble)
{
    double good = 0;
    double bad = 1;
    while (bad - good > 1e-4) {
        double loss = (good + bad) / 2;
        double doubt[SPATE_MAX_CLASSES];
        spate_evolve(ensemble, spate_noise_erasures(loss), SPATE_UNTIL_SETTLED, doubt);
        double worst = 0;
        for (uint32_t c = 0; c < ensemble->classes; c++) {
            worst = fmax(worst, doubt[c]);
        }
        *(worst < RECOVERED ? &good : &bad) = loss;
    }
    return good;
}

/* One iteration, to first order in the rates of error. */
static void spread_errors(const struct spate_ensemble *ensemble,
                          const double errors[SPATE_MAX_CLASSES], double next[SPATE_MAX_CLASSES])
{
    for (uint32_t i = 0; i < ensemble->node_types; i++) {
        if (ensemble->nodes[i].degree != 2) {
            continue;
        }
        uint32_t to = ensemble->nodes[i].of_class;
        for (uint32_t j = 0; j < ensemble->check_types; j++) {
            const struct spate_check_type *checks = &ensemble->checks[j];
            double others = -errors[to];
            for (uint32_t c = 0; c < ensemble->classes; c++) {
                others += checks->edges[c] * errors[c];
            }
            next[to] += spate_node_share(ensemble, i) * checks->share[to] * others;
        }
    }
}

double spate_instability(const struct spate_ensemble *ensemble)
{
    /* The power method. Keeping the old errors adds 1 to the factor, and stops it from swinging. */
    double errors[SPATE_MAX_CLASSES] = {1, 1, 1, 1};
    double factor = 1;
    for (int round = 0; round < 200; round++) {
        double next[SPATE_MAX_CLASSES];
        memcpy(next, errors, sizeof next);
        spread_errors(ensemble, errors, next);
        factor = 0;
        for (uint32_t c = 0; c < SPATE_MAX_CLASSES; c++) {
            factor = fmax(factor, next[c]);
        }
        for (uint32_t c = 0; c < SPATE_MAX_CLASSES; c++) {
            errors[c] = next[c] / factor;
        }
    }
    return factor - 1;
}

double spate_stable_db(const struct spate_ensemble *ensemble, double rate)
{
    double factor = spate_instability(ensemble);
    return factor > 1 ? 10 * log10(log(factor) / rate) : -INFINITY;
}

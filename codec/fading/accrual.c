#include "codec/fading/accrual.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "codec/soft/gaussian.h"

/* Binary slots crowd just below a whole bit, so that must be a point of a fine lattice. */
enum { STEPS_PER_BIT = 512, STEPS_PER_MEAN = 32, HALVINGS = 40 };

static const double NEGLIGIBLE = 1e-16;

bool spate_accrual_start(struct spate_accrual *accrual, struct spate_fading fading)
{
    double step = fading.input == SPATE_INPUT_BINARY
                      ? 1.0 / STEPS_PER_BIT
                      : spate_ergodic_capacity(fading) / STEPS_PER_MEAN;
    uint32_t count = (uint32_t)ceil(spate_slot_quantile(fading, 1 - NEGLIGIBLE) / step) + 1;
    *accrual = (struct spate_accrual){
        .fading = fading,
        .slots = 1,
        .step = step,
        .one = {.count = count, .chances = calloc(count, sizeof(double))},
        .earlier = {.count = 1, .chances = calloc(1, sizeof(double))},
    };
    if (accrual->one.chances == NULL || accrual->earlier.chances == NULL) {
        return false;
    }
    accrual->earlier.chances[0] = 1;
    for (uint32_t i = 0; i < count; i++) {
        accrual->one.chances[i] = spate_slot_outage(fading, (i + 0.5) * step) -
                                  spate_slot_outage(fading, (i - 0.5) * step);
    }
    return true;
}

/* Keeps the lattice as wide as the sum's spread, and not as its range. */
static void trim(struct spate_lattice *lattice)
{
    while (lattice->chances[lattice->count - 1] < NEGLIGIBLE) {
        lattice->count--;
    }
    uint32_t skipped = 0;
    while (lattice->chances[skipped] < NEGLIGIBLE) {
        skipped++;
    }
    lattice->first += skipped;
    lattice->count -= skipped;
    memmove(lattice->chances, lattice->chances + skipped, lattice->count * sizeof(double));
}

bool spate_accrual_add_slot(struct spate_accrual *accrual)
{
    struct spate_lattice one = accrual->one;
    struct spate_lattice earlier = accrual->earlier;
    struct spate_lattice sum = {.first = earlier.first, .count = earlier.count + one.count - 1};
    sum.chances = calloc(sum.count, sizeof(double));
    if (sum.chances == NULL) {
        return false;
    }
    for (uint32_t i = 0; i < earlier.count; i++) {
        double chance = earlier.chances[i];
        double *shifted = sum.chances + i;
        for (uint32_t j = 0; j < one.count; j++) {
            shifted[j] += chance * one.chances[j];
        }
    }
    trim(&sum);
    free(earlier.chances);
    accrual->earlier = sum;
    accrual->slots++;
    return true;
}

void spate_accrual_end(struct spate_accrual *accrual)
{
    free(accrual->one.chances);
    free(accrual->earlier.chances);
}

static bool is_out_of_reach(const struct spate_accrual *accrual, double information)
{
    return spate_slot_outage(accrual->fading, information / accrual->slots) == 1;
}

double spate_accrual_outage(const struct spate_accrual *accrual, double information)
{
    if (is_out_of_reach(accrual, information)) {
        return 1;
    }
    const struct spate_lattice *earlier = &accrual->earlier;
    double most = accrual->one.count * accrual->step;
    double outage = 0;
    for (uint32_t i = 0; i < earlier->count; i++) {
        double lack = information - (earlier->first + i) * accrual->step;
        outage +=
            earlier->chances[i] * (lack > most ? 1 : spate_slot_outage(accrual->fading, lack));
    }
    return fmin(outage, 1);
}

double spate_accrual_normal(const struct spate_accrual *accrual, double information)
{
    double mean = spate_ergodic_capacity(accrual->fading);
    double variance = 0;
    for (uint32_t i = 0; i < accrual->one.count; i++) {
        variance += accrual->one.chances[i] * pow(i * accrual->step - mean, 2);
    }
    double surplus = accrual->slots * mean - information;
    return is_out_of_reach(accrual, information)
               ? 1
               : spate_gaussian_tail(surplus / sqrt(accrual->slots * variance));
}

/* The log of the bound that this tilt gives, which is convex in it. */
static double tilted(const struct spate_accrual *accrual, double information, double tilt)
{
    double mean = 0;
    for (uint32_t i = 0; i < accrual->one.count; i++) {
        mean += accrual->one.chances[i] * exp(-tilt * i * accrual->step);
    }
    return tilt * information + accrual->slots * log(mean);
}

double spate_accrual_chernoff(const struct spate_accrual *accrual, double information)
{
    double low = 0;
    double high = 1 / accrual->step;
    for (int i = 0; i < HALVINGS; i++) {
        double third = (high - low) / 3;
        if (tilted(accrual, information, low + third) <
            tilted(accrual, information, high - third)) {
            high -= third;
        } else {
            low += third;
        }
    }
    return low > 0 ? fmin(exp(tilted(accrual, information, low)), 1) : 1;
}

double spate_accrual_quantile(const struct spate_accrual *accrual, double outage)
{
    const struct spate_lattice *earlier = &accrual->earlier;
    double low = earlier->first * accrual->step;
    double high = low + (earlier->count + accrual->one.count) * accrual->step;
    for (int i = 0; i < HALVINGS; i++) {
        double middle = (low + high) / 2;
        *(spate_accrual_outage(accrual, middle) < outage ? &low : &high) = middle;
    }
    return low;
}

#include "codec/joint/density.h"

#include <math.h>

enum { POINTS = SPATE_DENSITY_POINTS, LAST = POINTS - 1 };

/* Less is dropped, which saves time and keeps products from becoming subnormal. */
static const double NEGLIGIBLE = 1e-15;

static double trust_of(double llr)
{
    double leaning = tanh(llr / 2);
    return leaning * leaning;
}

static struct spate_density_place place_of(const struct spate_density_grid *grid, double trust)
{
    uint32_t below = 0;
    while (below + 1 < LAST && grid->trusts[below + 1] <= trust) {
        below++;
    }
    double above = (trust - grid->trusts[below]) / (grid->trusts[below + 1] - grid->trusts[below]);
    return (struct spate_density_place){below, (float)fmin(above, 1)};
}

void spate_density_grid_init(struct spate_density_grid *grid)
{
    /* In steps of 0.15 at first, and up to 21. */
    for (uint32_t i = 0; i < POINTS; i++) {
        grid->sizes[i] = 1.9 * sinh(3.1 * i / LAST);
        grid->trusts[i] = trust_of(grid->sizes[i]);
    }
    struct spate_density_pair *pair = grid->pairs;
    for (uint32_t i = 0; i < POINTS; i++) {
        for (uint32_t j = 0; j <= i; j++, pair++) {
            double both = grid->trusts[i] * grid->trusts[j];
            pair->check = place_of(grid, both);
            pair->sum = place_of(grid, trust_of(grid->sizes[i] + grid->sizes[j]));
            pair->difference = place_of(grid, trust_of(grid->sizes[i] - grid->sizes[j]));
            pair->agreement = (1 + sqrt(both)) / 2;
        }
    }
}

static void put(struct spate_density *density, struct spate_density_place place, double weight)
{
    density->at[place.below] += weight - weight * place.above;
    density->at[place.below + 1] += weight * place.above;
}

void spate_density_add(const struct spate_density_grid *grid, struct spate_density *density,
                       double llr, double weight)
{
    put(density, place_of(grid, trust_of(llr)), weight);
}

void spate_density_mix(struct spate_density *density, const struct spate_density *part,
                       double weight)
{
    for (uint32_t i = 0; i < POINTS; i++) {
        density->at[i] += weight * part->at[i];
    }
}

double spate_density_errors(const struct spate_density_grid *grid,
                            const struct spate_density *density)
{
    double errors = 0;
    for (uint32_t i = 0; i < POINTS; i++) {
        errors += density->at[i] * (1 - sqrt(grid->trusts[i])) / 2;
    }
    return errors;
}

static uint32_t idle_point(enum spate_density_node node)
{
    return node == SPATE_DENSITY_AT_CHECK ? LAST : 0;
}

struct spate_density spate_density_of_none(enum spate_density_node node)
{
    struct spate_density density = {0};
    density.at[idle_point(node)] = 1;
    return density;
}

/* Rounding in the total would otherwise grow with every product. */
static void normalise(struct spate_density *density)
{
    double total = 0;
    for (uint32_t i = 0; i < POINTS; i++) {
        total += density->at[i];
    }
    for (uint32_t i = 0; i < POINTS; i++) {
        density->at[i] /= total;
    }
}

static struct spate_density join_two(const struct spate_density_grid *grid,
                                     enum spate_density_node node, const struct spate_density *a,
                                     const struct spate_density *b)
{
    if (a->at[idle_point(node)] == 1) {
        return *b;
    }
    struct spate_density joined = {0};
    const struct spate_density_pair *pair = grid->pairs;
    for (uint32_t i = 0; i < POINTS; i++) {
        for (uint32_t j = 0; j <= i; j++, pair++) {
            double weight = a->at[i] * b->at[j] + (j < i ? a->at[j] * b->at[i] : 0);
            if (weight < NEGLIGIBLE) {
                continue;
            }
            if (node == SPATE_DENSITY_AT_CHECK) {
                put(&joined, pair->check, weight);
            } else {
                put(&joined, pair->sum, weight * pair->agreement);
                put(&joined, pair->difference, weight * (1 - pair->agreement));
            }
        }
    }
    normalise(&joined);
    return joined;
}

struct spate_density spate_density_join(const struct spate_density_grid *grid,
                                        enum spate_density_node node, struct spate_density heard,
                                        struct spate_density each, uint32_t count)
{
    for (; count > 0; count /= 2) {
        if (count % 2 != 0) {
            heard = join_two(grid, node, &heard, &each);
        }
        if (count > 1) {
            each = join_two(grid, node, &each, &each);
        }
    }
    return heard;
}

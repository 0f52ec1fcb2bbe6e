/* Chooses the length of blocks, by reverse water-filling over their variances. */
#include <math.h>
#include <stdlib.h>

#include "codec/mtq/format.h"

static const double SPIKE = 100; /* variances; such a sample is left to a patch */

/* A block's squares: those of its level, and the rest. */
struct energy {
    double level, rest;
};

static size_t measure(const struct spate_samples *samples, uint32_t block, double variance,
                      struct energy *energies)
{
    size_t count = 0;
    for (uint32_t channel = 0; channel < samples->channels; channel++) {
        double mean = spate_samples_mean(samples, channel);
        for (size_t first = 0; first < samples->frames; first += block) {
            size_t length = samples->frames - first < block ? samples->frames - first : block;
            double sum = 0;
            double squares = 0;
            for (size_t i = first; i < first + length; i++) {
                double value = samples->values[i * samples->channels + channel] - mean;
                value = value * value > SPIKE * variance ? 0 : value;
                sum += value;
                squares += value * value;
            }
            double level = sum * sum / (double)length;
            energies[count++] = (struct energy){level, fmax(squares - level, 0)};
        }
    }
    return count;
}

/* The squares that would be left, if the bytes brought all blocks down to one water level. */
static double promise(const struct energy *energies, size_t count, uint32_t block, double variance,
                      double bytes)
{
    const double patch_cost = sizeof(struct spate_mtq_patch) * SPATE_MTQ_GUIDE_COST;
    /* A stage has a tag, and about every other one a skip. Short blocks lose at the trellis's
     * start. */
    double stage_cost = (double)block / SPATE_MTQ_BYTE_SAMPLES + 1.5 * SPATE_MTQ_GUIDE_COST;
    double cost_a_nat = stage_cost / -log(SPATE_MTQ_STAGE_ERROR + 2.0 / block);
    double height = 0;
    double left = 0;
    for (int step = 0; step < 20; step++) {
        double water = variance * block * exp(height);
        double cost = 0;
        left = 0;
        for (size_t i = 0; i < count; i++) {
            bool is_patched = energies[i].level / patch_cost > water / cost_a_nat;
            double squares = energies[i].rest + (is_patched ? 0 : energies[i].level);
            cost +=
                is_patched * patch_cost + (squares > water ? cost_a_nat * log(squares / water) : 0);
            left += fmin(squares, water);
        }
        height += ldexp(cost > bytes ? 12 : -12, -step);
    }
    return left;
}

uint32_t spate_mtq_best_block(const struct spate_samples *samples, double bytes)
{
    /* Blocks are over half as long as they may be, unless there is only one. */
    size_t most = (2 * samples->frames / SPATE_MTQ_LEAST_BLOCK + 1) * samples->channels;
    struct energy *energies = calloc(most, sizeof *energies);
    double variance = spate_samples_variance(samples);
    double least = INFINITY;
    uint32_t best = 0;
    for (uint32_t each = SPATE_MTQ_MOST_BLOCK; energies && each >= SPATE_MTQ_LEAST_BLOCK;
         each /= 2) {
        struct spate_mtq_head head = spate_mtq_head_of(samples, each);
        uint32_t block = spate_mtq_block_of(&head);
        double left =
            promise(energies, measure(samples, block, variance, energies), block, variance, bytes);
        if (left < least) {
            least = left;
            best = each;
        }
    }
    free(energies);
    return best;
}

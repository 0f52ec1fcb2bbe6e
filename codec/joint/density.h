/* The distribution of a sum-product message. A true LLR is wrong with odds that its size gives, so
 * the sizes say all. They lie on a grid, and one that falls between two points is shared between
 * them so as to keep the mean of tanh(LLR / 2). */
#ifndef SPATE_CODEC_JOINT_DENSITY_H
#define SPATE_CODEC_JOINT_DENSITY_H

#include <stdint.h>

#define SPATE_DENSITY_POINTS 40U

struct spate_density {
    double at[SPATE_DENSITY_POINTS];
};

struct spate_density_place {
    uint32_t below;
    float above; /* the share that goes to the next point */
};

/* What two messages make, for each pair of sizes. */
struct spate_density_grid {
    double sizes[SPATE_DENSITY_POINTS];
    double trusts[SPATE_DENSITY_POINTS]; /* tanh(size / 2) squared */
    struct spate_density_pair {
        struct spate_density_place check, sum, difference;
        double agreement; /* the chance that their signs agree */
    } pairs[SPATE_DENSITY_POINTS * (SPATE_DENSITY_POINTS + 1) / 2];
};

void spate_density_grid_init(struct spate_density_grid *grid);

/* Adds an LLR of this size, with this weight. */
void spate_density_add(const struct spate_density_grid *grid, struct spate_density *density,
                       double llr, double weight);
void spate_density_mix(struct spate_density *density, const struct spate_density *part,
                       double weight);

/* The chance that a message has the wrong sign. */
double spate_density_errors(const struct spate_density_grid *grid,
                            const struct spate_density *density);

enum spate_density_node { SPATE_DENSITY_AT_BIT, SPATE_DENSITY_AT_CHECK };

/* What a node makes of no messages: ignorance at a bit, and certainty at a check. */
struct spate_density spate_density_of_none(enum spate_density_node node);

/* What it makes of `heard` and so many more messages like `each`. */
struct spate_density spate_density_join(const struct spate_density_grid *grid,
                                        enum spate_density_node node, struct spate_density heard,
                                        struct spate_density each, uint32_t count);

#endif

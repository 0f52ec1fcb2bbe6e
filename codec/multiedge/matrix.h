/* One concrete parity-check matrix, as a list of edges, for analysis and simulation. */
#ifndef SPATE_CODEC_MULTIEDGE_MATRIX_H
#define SPATE_CODEC_MULTIEDGE_MATRIX_H

#include "codec/multiedge/ensemble.h"
#include "codec/protect/shape.h"

struct spate_matrix {
    uint32_t classes;
    uint32_t class_ends[SPATE_MAX_CLASSES]; /* in the nodes */
    uint32_t nodes;
    uint32_t checks;
    uint32_t count;
    struct spate_edge {
        uint32_t node;
        uint32_t check;
    } edges[];
};

/* All three return NULL when memory is short. Use free. No node's degree may be above 64. Counts of
 * checks are rounded, so a few checks have an edge more or less than their type. */
struct spate_matrix *spate_matrix_draw(const struct spate_ensemble *ensemble, uint64_t seed);

/* The same nodes, on so many checks that pay no heed to classes. */
struct spate_matrix *spate_matrix_draw_unstructured(const struct spate_ensemble *ensemble,
                                                    uint32_t checks, uint64_t seed);

/* That of a sound SPATE_SHAPE_MULTI_EDGE, with its parities as a last class. */
struct spate_matrix *spate_matrix_of_staircase(const struct spate_shape *shape);

/* Turns a value for each node into the mean of each class. */
void spate_class_means(const struct spate_matrix *matrix, const double *values,
                       double means[SPATE_MAX_CLASSES]);

#endif

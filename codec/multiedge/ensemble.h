/* A family of LDPC codes whose nodes fall into classes, the best protected first and the parities
 * last. Its checks differ in how many edges they have into each class. */
#ifndef SPATE_CODEC_MULTIEDGE_ENSEMBLE_H
#define SPATE_CODEC_MULTIEDGE_ENSEMBLE_H

#include <stdint.h>

#define SPATE_MAX_CLASSES 4U
#define SPATE_MAX_NODE_TYPES 16U
#define SPATE_MAX_CHECK_TYPES 64U

struct spate_node_type {
    uint32_t degree;
    uint32_t count;
    uint32_t of_class;
};

struct spate_check_type {
    uint32_t edges[SPATE_MAX_CLASSES];
    double share[SPATE_MAX_CLASSES]; /* of each class's edges, that end on such checks */
};

struct spate_ensemble {
    uint32_t classes;
    uint32_t node_types;
    uint32_t check_types;
    struct spate_node_type nodes[SPATE_MAX_NODE_TYPES];
    struct spate_check_type checks[SPATE_MAX_CHECK_TYPES];
};

/* Starts an ensemble that has no checks yet, and fills its classes with the nodes in their order.
 * With those of highest degree first, the first class is the best protected. The sizes must add up
 * to the counts, and types + classes be at most SPATE_MAX_NODE_TYPES. */
void spate_ensemble_start(struct spate_ensemble *ensemble, const struct spate_node_type *nodes,
                          uint32_t types, const uint32_t *class_sizes, uint32_t classes);

/* There must be room for the type. */
void spate_ensemble_add_checks(struct spate_ensemble *ensemble,
                               const uint32_t edges[SPATE_MAX_CLASSES], double count);

uint32_t spate_class_nodes(const struct spate_ensemble *ensemble, uint32_t c);
uint32_t spate_class_edges(const struct spate_ensemble *ensemble, uint32_t c);

/* The share of its class's edges that end on nodes of this type. */
double spate_node_share(const struct spate_ensemble *ensemble, uint32_t type);

/* How many checks are of this type, by its share of the last class that it touches. */
double spate_check_count(const struct spate_ensemble *ensemble, uint32_t type);

#endif

/* The multi-edge LDPC code that is sent. Each class of source symbols has a flight of checks, and
 * the flights make one staircase: check i holds parities i - 1 and i. See docs/multi-edge.md. */
#ifndef SPATE_CODEC_MULTIEDGE_STAIRCASE_H
#define SPATE_CODEC_MULTIEDGE_STAIRCASE_H

#include "codec/protect/graph.h"

#define SPATE_STAIRCASE_MAX_CLASSES 3U
#define SPATE_STAIRCASE_MAX_DEGREE 12U                           /* of a symbol, in one flight */
#define SPATE_STAIRCASE_MAX_SOURCES (SPATE_GRAPH_MAX_DEGREE - 2) /* in a check */
#define SPATE_STAIRCASE_HEAVY_EVERY 4U

/* A symbol has no more edges into a flight than that has checks. */
struct spate_flight {
    uint32_t symbols;
    uint32_t checks;
    uint32_t degree; /* of the class's symbols in their own flight */
    uint32_t heavy;  /* the same, for every fourth of them */
    uint32_t reach;  /* their degree in each later flight */
};

/* What the numbers of a shape say. */
struct spate_staircase {
    uint32_t symbol_bytes;
    uint32_t seed;
    uint32_t classes;
    struct spate_flight flights[SPATE_STAIRCASE_MAX_CLASSES];
};

struct spate_shape spate_staircase_shape(const struct spate_staircase *staircase);

/* The shape must have the numbers of two or three classes. */
struct spate_staircase spate_staircase_of(const struct spate_shape *shape);

uint32_t spate_staircase_symbols(const struct spate_staircase *staircase);
uint32_t spate_staircase_checks(const struct spate_staircase *staircase);
uint32_t spate_staircase_most_checks(uint32_t symbols, uint32_t symbol_bytes);

/* No check of the flight has more source symbols than this. */
uint32_t spate_staircase_most_sources(const struct spate_staircase *staircase, uint32_t flight);

/* The degree in a flight of a class's symbol, counted from the start of that class. */
uint32_t spate_staircase_degree(const struct spate_staircase *staircase, uint32_t of_class,
                                uint32_t index, uint32_t flight);

int spate_staircase_plan(const struct spate_situation *situation, struct spate_plan *plan);

#endif

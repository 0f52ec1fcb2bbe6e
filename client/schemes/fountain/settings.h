/* A fountain that is set by hand, and is the published one unless told otherwise. */
#ifndef SPATE_SCHEMES_FOUNTAIN_SETTINGS_H
#define SPATE_SCHEMES_FOUNTAIN_SETTINGS_H

#include "client/lab/scheme.h"
#include "codec/fountain/fountain.h"

/* The last has no sampler, so only an analysis offers it. */
enum fountain_kind { KIND_PLAIN, KIND_WEIGHTED, KIND_WINDOW, KIND_FLEXIBLE, KIND_ROUNDED };
extern const char *const sampled_fountains[], *const analysed_fountains[];

struct fountain_settings {
    uint32_t kind;
    struct series classes;
    struct series biases;
    struct series degrees;
    struct series weights;
};

/* For a `struct settings` that has those as `fountain`. */
/* clang-format off */
#define FOUNTAIN_PARAMETERS(kinds)                                                                 \
    {"--kind", "NAME", "the fountain", "flexible", SETTING(fountain.kind), .choices = (kinds)},    \
    {"--classes", "SHARE", "each class's share of the source", "10%,90%",                          \
     SETTING(fountain.classes), RANGE(SHARE, 0, 1)},                                               \
    {"--biases", "SHARE", "each class's bias (default: as published)",                             \
     SETTING(fountain.biases), RANGE(SHARE, 0, 1)},                                                \
    {"--degrees", "N", "the degrees (default: a Raptor code's)",                                   \
     SETTING(fountain.degrees), RANGE(COUNT, 1, SPATE_GRAPH_MAX_DEGREE)},                          \
    {"--weights", "SHARE", "the share of symbols that have each degree",                           \
     SETTING(fountain.weights), RANGE(SHARE, 1e-6, 1)}
/* clang-format on */

/* Returns 0 or SPATE_FAULT_INVALID. */
int fountain_from(const struct fountain_settings *settings, uint32_t k,
                  struct spate_fountain *fountain, struct spate_failure *err);

#endif

/* Density evolution: what peeling leaves of each class of an endlessly long fountain. */
#ifndef SPATE_CODEC_FOUNTAIN_EVOLUTION_H
#define SPATE_CODEC_FOUNTAIN_EVOLUTION_H

#include "codec/fountain/fountain.h"

/* A sum's type is how many members it has in each class. A type may be listed more than once. */
struct spate_sum_type {
    uint8_t members[SPATE_FOUNTAIN_MAX_CLASSES];
    double share;
};

struct spate_lt_ensemble {
    uint32_t classes;
    double class_share[SPATE_FOUNTAIN_MAX_CLASSES];
    struct spate_sum_type *types;
    size_t count;
};

/* Lists the types of a fountain's drawn symbols, but for the vanishingly rare. Both return false
 * when memory is short. */
bool spate_lt_ensemble_make(struct spate_lt_ensemble *ensemble,
                            const struct spate_fountain *fountain);

/* The weighted fountain as first published, for two classes: the first gets its share of each
 * degree rounded, and not drawn. */
bool spate_lt_ensemble_make_rounded(struct spate_lt_ensemble *ensemble,
                                    const struct spate_fountain *fountain);

void spate_lt_ensemble_free(struct spate_lt_ensemble *ensemble);

/* The share of the sums that are of one type. */
double spate_lt_ensemble_share(const struct spate_lt_ensemble *ensemble,
                               const uint8_t members[SPATE_FOUNTAIN_MAX_CLASSES]);

#define SPATE_TO_FIXED_POINT 100000U

/* Gives the share of each class that is still unknown after so many rounds of peeling. A share
 * `unknown` is so at the start, and `received` times k drawn symbols have arrived. */
void spate_lt_ensemble_evolve(const struct spate_lt_ensemble *ensemble, double unknown,
                              double received, uint32_t rounds,
                              double left[SPATE_FOUNTAIN_MAX_CLASSES]);

#endif

#include "codec/fountain/evolution.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define NEGLIGIBLE_SHARE 1e-13
#define SETTLED 1e-8 /* the relative change in a round */

struct listing {
    struct spate_lt_ensemble *ensemble;
    const struct spate_fountain *fountain;
    size_t capacity;
    bool failed;
};

static double part_of(const uint32_t *weights, uint32_t index, uint32_t count)
{
    double total = 0;
    for (uint32_t i = 0; i < count; i++) {
        total += weights[i];
    }
    return index < count ? weights[index] / total : 0;
}

static struct listing begin(struct spate_lt_ensemble *ensemble,
                            const struct spate_fountain *fountain)
{
    const struct spate_fountain_classes *classes = &fountain->classes;
    *ensemble = (struct spate_lt_ensemble){.classes = classes->count};
    for (uint32_t i = 0; i < classes->count; i++) {
        ensemble->class_share[i] = part_of(classes->size, i, classes->count);
    }
    return (struct listing){.ensemble = ensemble, .fountain = fountain};
}

static bool end(const struct listing *listing)
{
    if (listing->failed) {
        spate_lt_ensemble_free(listing->ensemble);
    }
    return !listing->failed;
}

static void list(struct listing *listing, struct spate_sum_type type)
{
    struct spate_lt_ensemble *ensemble = listing->ensemble;
    if (type.share < NEGLIGIBLE_SHARE) {
        return;
    }
    if (ensemble->count == listing->capacity) {
        size_t capacity = 2 * listing->capacity + 64;
        struct spate_sum_type *types = realloc(ensemble->types, capacity * sizeof type);
        if (types == NULL) {
            listing->failed = true;
            return;
        }
        ensemble->types = types;
        listing->capacity = capacity;
    }
    ensemble->types[ensemble->count++] = type;
}

/* Lists every way to share out a degree, with each member falling in a class by these chances. */
static void list_multinomial(struct listing *listing, uint32_t degree, double share,
                             const double chances[SPATE_FOUNTAIN_MAX_CLASSES])
{
    /* terms[i][n] is chances[i]^n / n! */
    double terms[SPATE_FOUNTAIN_MAX_CLASSES][SPATE_GRAPH_MAX_DEGREE + 1] = {{1}, {1}, {1}, {1}};
    for (uint32_t n = 1; n <= degree; n++) {
        share *= n;
        for (uint32_t i = 0; i < SPATE_FOUNTAIN_MAX_CLASSES; i++) {
            terms[i][n] = terms[i][n - 1] * chances[i] / n;
        }
    }
    for (uint32_t d = 0; d <= degree && terms[3][d] > 0; d++) {
        for (uint32_t c = 0; c + d <= degree && terms[2][c] > 0; c++) {
            for (uint32_t b = 0; b + c + d <= degree; b++) {
                uint32_t a = degree - b - c - d;
                list(listing, (struct spate_sum_type){
                                  {(uint8_t)a, (uint8_t)b, (uint8_t)c, (uint8_t)d},
                                  share * terms[0][a] * terms[1][b] * terms[2][c] * terms[3][d]});
            }
        }
    }
}

/* Lists a plain LT code whose members fall in the first so many classes, by these weights. */
static void list_degrees(struct listing *listing, double share, const uint32_t *weights,
                         uint32_t classes)
{
    const struct spate_fountain_degrees *degrees = &listing->fountain->degrees;
    double chances[SPATE_FOUNTAIN_MAX_CLASSES];
    for (uint32_t i = 0; i < SPATE_FOUNTAIN_MAX_CLASSES; i++) {
        chances[i] = part_of(weights, i, classes);
    }
    for (uint32_t i = 0; i < degrees->count; i++) {
        list_multinomial(listing, degrees->degree[i],
                         share * part_of(degrees->weight, i, degrees->count), chances);
    }
}

static void trade_upwards(struct listing *listing, uint32_t from)
{
    struct spate_lt_ensemble *ensemble = listing->ensemble;
    double chance = (double)listing->fountain->classes.bias[from] / SPATE_FOUNTAIN_FULL_BIAS;
    for (size_t i = 0, untraded = ensemble->count; i < untraded; i++) {
        struct spate_sum_type traded = ensemble->types[i];
        uint8_t earlier = traded.members[from - 1];
        if (earlier > 0 && earlier < traded.members[from]) {
            traded.members[from - 1] = traded.members[from];
            traded.members[from] = earlier;
            traded.share *= chance;
            ensemble->types[i].share -= traded.share;
            list(listing, traded);
        }
    }
}

bool spate_lt_ensemble_make(struct spate_lt_ensemble *ensemble,
                            const struct spate_fountain *fountain)
{
    const struct spate_fountain_classes *classes = &fountain->classes;
    struct listing listing = begin(ensemble, fountain);
    if (fountain->kind == SPATE_SHAPE_WEIGHTED) {
        list_degrees(&listing, 1, classes->bias, classes->count);
    } else if (fountain->kind == SPATE_SHAPE_WINDOW) {
        for (uint32_t i = 0; i < classes->count; i++) {
            list_degrees(&listing, part_of(classes->bias, i, classes->count), classes->size, i + 1);
        }
    } else {
        list_degrees(&listing, 1, classes->size, classes->count);
        for (uint32_t i = classes->count - 1; i > 0; i--) {
            trade_upwards(&listing, i);
        }
    }
    return end(&listing);
}

bool spate_lt_ensemble_make_rounded(struct spate_lt_ensemble *ensemble,
                                    const struct spate_fountain *fountain)
{
    const struct spate_fountain_degrees *degrees = &fountain->degrees;
    struct listing listing = begin(ensemble, fountain);
    for (uint32_t i = 0; i < degrees->count; i++) {
        uint32_t degree = degrees->degree[i];
        uint32_t first = (uint32_t)lround(degree * part_of(fountain->classes.bias, 0, 2));
        list(&listing, (struct spate_sum_type){{(uint8_t)first, (uint8_t)(degree - first)},
                                               part_of(degrees->weight, i, degrees->count)});
    }
    return end(&listing);
}

void spate_lt_ensemble_free(struct spate_lt_ensemble *ensemble)
{
    free(ensemble->types);
    *ensemble = (struct spate_lt_ensemble){0};
}

double spate_lt_ensemble_share(const struct spate_lt_ensemble *ensemble,
                               const uint8_t members[SPATE_FOUNTAIN_MAX_CLASSES])
{
    double share = 0;
    for (size_t i = 0; i < ensemble->count; i++) {
        if (memcmp(ensemble->types[i].members, members, SPATE_FOUNTAIN_MAX_CLASSES) == 0) {
            share += ensemble->types[i].share;
        }
    }
    return share;
}

/* For each class, how many of a sum's members in it have all their fellows known, on average. */
static void count_releases(const struct spate_lt_ensemble *ensemble, const double *left,
                           double releases[SPATE_FOUNTAIN_MAX_CLASSES])
{
    /* known[i][n] is the chance that n members of class i are known, and slope its derivative. */
    double known[SPATE_FOUNTAIN_MAX_CLASSES][SPATE_GRAPH_MAX_DEGREE + 1] = {{1}, {1}, {1}, {1}};
    double slope[SPATE_FOUNTAIN_MAX_CLASSES][SPATE_GRAPH_MAX_DEGREE + 1] = {{0}};
    for (uint32_t i = 0; i < ensemble->classes; i++) {
        for (uint32_t n = 1; n <= SPATE_GRAPH_MAX_DEGREE; n++) {
            known[i][n] = known[i][n - 1] * (1 - left[i]);
            slope[i][n] = known[i][n - 1] * n;
        }
    }
    for (size_t t = 0; t < ensemble->count; t++) {
        const struct spate_sum_type *type = &ensemble->types[t];
        for (uint32_t i = 0; i < ensemble->classes; i++) {
            double term = type->share;
            for (uint32_t other = 0; other < ensemble->classes; other++) {
                term *= (other == i ? slope : known)[other][type->members[other]];
            }
            releases[i] += term;
        }
    }
}

void spate_lt_ensemble_evolve(const struct spate_lt_ensemble *ensemble, double unknown,
                              double received, uint32_t rounds,
                              double left[SPATE_FOUNTAIN_MAX_CLASSES])
{
    for (uint32_t i = 0; i < ensemble->classes; i++) {
        left[i] = unknown;
    }
    bool is_moving = true;
    for (uint32_t round = 0; round < rounds && is_moving; round++) {
        double releases[SPATE_FOUNTAIN_MAX_CLASSES] = {0};
        count_releases(ensemble, left, releases);
        is_moving = false;
        for (uint32_t i = 0; i < ensemble->classes; i++) {
            double next = unknown * exp(-received * releases[i] / ensemble->class_share[i]);
            is_moving = is_moving || left[i] - next > SETTLED * next;
            left[i] = next;
        }
    }
}

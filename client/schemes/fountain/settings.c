#include "client/schemes/fountain/settings.h"

#include <math.h>

const char *const sampled_fountains[] = {"plain", "weighted", "window", "flexible", NULL};
const char *const analysed_fountains[] = {"plain",    "weighted", "window",
                                          "flexible", "rounded",  NULL};

/* The biases are for two classes, of 10% and 90%. */
static const struct {
    enum spate_shape_kind shape;
    uint32_t biases[2];
} PUBLISHED[] = {
    [KIND_PLAIN] = {SPATE_SHAPE_FLEXIBLE, {0, 0}},
    [KIND_WEIGHTED] = {SPATE_SHAPE_WEIGHTED, {2077, 7923}},
    [KIND_WINDOW] = {SPATE_SHAPE_WINDOW, {840, 9160}},
    [KIND_FLEXIBLE] = {SPATE_SHAPE_FLEXIBLE, {0, 3000}},
    [KIND_ROUNDED] = {SPATE_SHAPE_WEIGHTED, {2077, 7923}},
};

static double total_of(const struct series *series)
{
    double total = 0;
    for (uint32_t i = 0; i < series->count; i++) {
        total += series->each[i];
    }
    return total;
}

static bool adds_up(const struct series *shares)
{
    return fabs(total_of(shares) - 1) < 0.011;
}

static int set_sizes(const struct series *shares, uint32_t k,
                     struct spate_fountain_classes *classes, struct spate_failure *err)
{
    if (shares->count > SPATE_FOUNTAIN_MAX_CLASSES || !adds_up(shares)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--classes needs up to %u shares that add up to 100%%, such as 10%%,90%%",
                          SPATE_FOUNTAIN_MAX_CLASSES);
    }
    classes->count = shares->count;
    double so_far = 0;
    for (uint32_t i = 0, start = 0; i < shares->count; start += classes->size[i++]) {
        so_far += shares->each[i];
        classes->size[i] = (uint32_t)lround(k * so_far / total_of(shares)) - start;
        if (classes->size[i] == 0) {
            return spate_fail(err, SPATE_FAULT_INVALID,
                              "class %u gets none of the %u symbols; give it more in --classes",
                              i + 1, k);
        }
    }
    return 0;
}

static int set_biases(const struct fountain_settings *settings,
                      struct spate_fountain_classes *classes, struct spate_failure *err)
{
    const struct series *biases = &settings->biases;
    if (settings->kind == KIND_PLAIN) {
        return 0;
    }
    if (settings->kind == KIND_ROUNDED && classes->count != 2) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--kind rounded has two classes; use weighted for %u", classes->count);
    }
    if (biases->count == 0 && classes->count == 2) {
        classes->bias[0] = PUBLISHED[settings->kind].biases[0];
        classes->bias[1] = PUBLISHED[settings->kind].biases[1];
        return 0;
    }
    uint32_t first = settings->kind == KIND_FLEXIBLE;
    if (first + biases->count != classes->count || (first == 0 && !adds_up(biases))) {
        return spate_fail(err, SPATE_FAULT_INVALID, "--kind %s needs --biases with %s",
                          analysed_fountains[settings->kind],
                          first == 0 ? "a share for each class, adding up to 100%"
                                     : "a share for each class but the first");
    }
    for (uint32_t i = 0; i < biases->count; i++) {
        classes->bias[first + i] = (uint32_t)lround(biases->each[i] * SPATE_FOUNTAIN_FULL_BIAS);
    }
    return 0;
}

static int set_degrees(const struct fountain_settings *settings,
                       struct spate_fountain_degrees *degrees, struct spate_failure *err)
{
    uint32_t count = settings->degrees.count;
    if (count == 0 && settings->weights.count == 0) {
        *degrees = spate_raptor_degrees;
        return 0;
    }
    if (count > SPATE_FOUNTAIN_MAX_DEGREES || settings->weights.count != count ||
        !adds_up(&settings->weights)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "give up to %u --degrees, and as many --weights that add up to 100%%",
                          SPATE_FOUNTAIN_MAX_DEGREES);
    }
    degrees->count = count;
    for (uint32_t i = 0; i < count; i++) {
        degrees->degree[i] = (uint32_t)settings->degrees.each[i];
        degrees->weight[i] = (uint32_t)lround(settings->weights.each[i] * 1e7);
    }
    return 0;
}

int fountain_from(const struct fountain_settings *settings, uint32_t k,
                  struct spate_fountain *fountain, struct spate_failure *err)
{
    *fountain = (struct spate_fountain){.kind = PUBLISHED[settings->kind].shape};
    int status = set_sizes(&settings->classes, k, &fountain->classes, err);
    if (status == 0) {
        status = set_biases(settings, &fountain->classes, err);
    }
    return status == 0 ? set_degrees(settings, &fountain->degrees, err) : status;
}

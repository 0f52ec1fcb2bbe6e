/* Splits power and time among a few layers, for the least mean error with any family of codes. */
#ifndef SPATE_CODEC_LAYERED_BUDGET_H
#define SPATE_CODEC_LAYERED_BUDGET_H

#include "codec/layered/promise.h"

#define SPATE_BROADCAST_MOST_LAYERS 8U
#define SPATE_BUDGET_LEAST_DB (-16)
#define SPATE_BUDGET_RATES 64

/* Bits are counted for each channel sample. */
struct spate_budget_goal {
    enum spate_broadcast_method method;
    double snr, deepest; /* as in a promise */
    double analog_room;  /* uncoded values for each source sample; 0 but for a hybrid */
    double decay;        /* of the other samples' error, in nats a bit */
    double head_bits;    /* that do nothing for that: once, */
    double layer_bits;   /* and in each layer */
    const double *rates; /* the bits at each whole dB from the least, or NULL for the capacity */
};

struct spate_budget {
    uint32_t count;
    double analog_power;
    struct spate_budget_layer {
        double fade;
        double time, power; /* its share of the samples, and its power in them */
        double snr;         /* at that fade, with what is sent over it as noise */
        double bits;
    } layers[SPATE_BROADCAST_MOST_LAYERS];
};

/* A hybrid has up to one layer, and none if its `analog_room` is 1 or more. */
struct spate_budget spate_budget_best(const struct spate_budget_goal *goal, uint32_t count);

/* Returns the mean error. */
double spate_budget_promise(const struct spate_budget_goal *goal, const struct spate_budget *budget,
                            struct spate_promise *promise);

#endif

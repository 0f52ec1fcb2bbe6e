/* What a layered broadcast gives under slow Rayleigh fading. A fade is a gain in power, with a mean
 * of 1, and an error is a mean square over the source's variance. */
#ifndef SPATE_CODEC_LAYERED_PROMISE_H
#define SPATE_CODEC_LAYERED_PROMISE_H

#include <stdint.h>

#define SPATE_PROMISE_MOST_LAYERS 1024U

/* These numbers are in files, but for the first. */
enum spate_broadcast_method {
    SPATE_BROADCAST_BEST,
    SPATE_BROADCAST_SINGLE,
    SPATE_BROADCAST_TIME_SHARING,
    SPATE_BROADCAST_SUPERPOSITION,
    SPATE_BROADCAST_HYBRID,
    SPATE_BROADCAST_METHODS
};

struct spate_promise {
    double snr;          /* the mean, as a ratio */
    double deepest;      /* below this fade nothing is heard */
    double analog_share; /* of the source's samples */
    double analog_snr;   /* the mean that each of those has, once the layers are taken away */
    uint32_t count;
    double fades[SPATE_PROMISE_MOST_LAYERS];  /* from which each layer decodes; rising */
    double errors[SPATE_PROMISE_MOST_LAYERS]; /* that it leaves in the other samples */
};

double spate_promise_at(const struct spate_promise *promise, double fade);

/* Over all fades. */
double spate_promise_mean(const struct spate_promise *promise);

#endif

/* The rows for samples that are sent with feedback, and what they share. */
#ifndef SPATE_SCHEMES_FEEDBACK_SCHEMES_H
#define SPATE_SCHEMES_FEEDBACK_SCHEMES_H

#include "client/lab/scheme.h"
#include "codec/feedback/splits.h"

#define FEEDBACK_TRIAL_SAMPLES 1000U

extern const struct scheme combining_sim, pruning_sim, slicer_design;

/* Samples of mean 0 and variance 1, and the quantizer that was made for them. */
struct feedback_source {
    float *values; /* NULL for a Gaussian; use free */
    uint32_t count;
    struct spate_splits splits;
};

/* With no path it is a Gaussian. Returns 0 or a fault, after which there is nothing to free. */
int feedback_source_open(struct feedback_source *source, const char *path,
                         struct spate_failure *err);
double feedback_source_draw(const struct feedback_source *source, struct spate_random *random);

/* The samples' variance over a mean squared error, up to 100 dB. */
double feedback_sdr_db(double error);

struct feedback_point {
    double bits, sdr_db;
};

/* Reads a curve, whose bits rise, at so many bits. NAN if it does not reach there. */
double feedback_sdr_at(const struct feedback_point *curve, size_t count, double bits);

#endif

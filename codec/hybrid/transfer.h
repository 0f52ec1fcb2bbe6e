/* EXIT charts of the hybrid turbo code: how much information its decoders give out for what they
 * are given, in bits for each bit. A local chart is of the two codes in a branch, and the global
 * one of the two branches. */
#ifndef SPATE_CODEC_HYBRID_TRANSFER_H
#define SPATE_CODEC_HYBRID_TRANSFER_H

#include "codec/hybrid/code.h"
#include "codec/random.h"

#define SPATE_TRANSFER_STEPS 20U

/* What comes out for an input of i / SPATE_TRANSFER_STEPS. */
struct spate_transfer {
    double out[SPATE_TRANSFER_STEPS + 1];
};

double spate_transfer_at(const struct spate_transfer *curve, double in);

/* These measure a word's worth of Gaussian soft values, in the decoder's memory. The inner curve
 * includes the channel, and the outer one the `prior` that the other branch gave on the source. */
struct spate_transfer spate_hybrid_inner_curve(struct spate_hybrid *hybrid, double snr_db,
                                               struct spate_random noise);
struct spate_transfer spate_hybrid_outer_curve(struct spate_hybrid *hybrid, double prior,
                                               struct spate_random noise);
struct spate_transfer spate_hybrid_branch_curve(struct spate_hybrid *hybrid, double snr_db,
                                                uint32_t local_rounds, struct spate_random noise);

/* A place in the local chart: what each code has told the other. */
struct spate_hybrid_place {
    double outer, inner;
};

/* Where a pass ends, by the local chart alone. */
struct spate_hybrid_forecast {
    struct spate_hybrid_place crossing;
    bool is_open;     /* the curves do not cross before the end */
    double extrinsic; /* on the source: the other branch's next prior */
};

struct spate_hybrid_forecast spate_hybrid_predict(const struct spate_transfer *inner,
                                                  const struct spate_transfer *outer, double prior);

/* The same of a real decoder, which heard these values of the word that was last encoded. */
struct spate_hybrid_place spate_hybrid_place_of(const struct spate_hybrid *hybrid, uint32_t branch,
                                                const int8_t *values);
double spate_hybrid_extrinsic(const struct spate_hybrid *hybrid, uint32_t branch);

#endif

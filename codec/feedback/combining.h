/* A sample's four bits are repeated until the receiver is content (Chande 2004). All that the
 * copies tell is each bit's sum of votes, so a rule is a table over those sums. */
#ifndef SPATE_CODEC_FEEDBACK_COMBINING_H
#define SPATE_CODEC_FEEDBACK_COMBINING_H

#include <stdbool.h>

#include "codec/feedback/slicer.h"
#include "codec/feedback/splits.h"

#define SPATE_COMBINING_BITS 4U
#define SPATE_COMBINING_MOST_COPIES 32U
#define SPATE_COMBINING_MOST_HORIZON 16U
#define SPATE_COMBINING_SURE 7 /* a bit with a larger sum is taken to have this one */
#define SPATE_COMBINING_SUMS (2U * SPATE_COMBINING_SURE + 1)
#define SPATE_COMBINING_STATES \
    (SPATE_COMBINING_SUMS * SPATE_COMBINING_SUMS * SPATE_COMBINING_SUMS * SPATE_COMBINING_SUMS)

enum spate_combining_loss { SPATE_LOSS_SQUARED_ERROR, SPATE_LOSS_WRONG_BITS, SPATE_LOSSES };

/* It is too large for the stack. */
struct spate_repeater {
    const struct spate_splits *splits;
    struct spate_slicer slicer;

    /* For each state. */
    double means[SPATE_COMBINING_STATES];
    double losses[SPATE_LOSSES][SPATE_COMBINING_STATES]; /* expected; the quantizer's own aside */
    uint32_t asks[SPATE_COMBINING_STATES];               /* bit n: for more, after copy n */

    double weights[SPATE_COMBINING_STATES], onward_weights[SPATE_COMBINING_STATES];
    double costs[SPATE_COMBINING_STATES];
};

/* The slicer's SNR may be up to 10 dB. Then choose one of the rules below. */
void spate_repeater_init(struct spate_repeater *combiner, const struct spate_splits *splits,
                         struct spate_slicer slicer);

/* Always takes so many copies, and so needs no feedback. */
void spate_repeater_fix(struct spate_repeater *combiner, uint32_t copies);

/* Asks while the expected squared error is above the threshold. */
void spate_repeater_bound(struct spate_repeater *combiner, double threshold);

struct spate_combining_goal {
    enum spate_combining_loss loss;
    double price;     /* of a bit on the channel, in that loss */
    uint32_t horizon; /* copies */
    bool recedes;     /* the horizon counts from the copy in hand, and not from the start */
};

/* Asks if that lowers the expected loss and price, given the best choices up to the horizon. */
void spate_repeater_plan(struct spate_repeater *combiner, struct spate_combining_goal goal);

/* From each bit's sum of votes, highest bit first. */
uint32_t spate_combining_state(const int *sums);

/* Sends a sample, and puts the receiver's estimate in its place. Returns the bits that it took. */
uint32_t spate_repeater_send(const struct spate_repeater *combiner, double *sample,
                             struct spate_random *noise);

#endif

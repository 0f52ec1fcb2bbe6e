/* A tree quantizer that feedback prunes (Chande 2004). Each stage sends copies of a sample's next
 * bit, and the receiver asks for another stage while that is worth its price. One table serves
 * every price, so the receiver may lower it at any time. */
#ifndef SPATE_CODEC_FEEDBACK_PRUNING_H
#define SPATE_CODEC_FEEDBACK_PRUNING_H

#include <stdbool.h>

#include "codec/arena.h"
#include "codec/feedback/slicer.h"
#include "codec/feedback/splits.h"

/* Stages times copies. Each bit more triples the table. */
#define SPATE_PRUNING_MOST_BITS 12U

/* Gilbert and Elliott's channel, whose state the receiver does not see. */
struct spate_pruning_channel {
    struct spate_slicer slicers[2]; /* outside bursts, and in them */
    double burst_share;             /* up to 1/2 */
    double burst_bits;              /* their mean length, 1 or more */
};

/* All that has been heard of a sample. History 0 is empty, and history h is followed by
 * h * fan + 1 + v, where the base-3 digits of v are the next stage's votes plus 1. */
struct spate_vote_history {
    struct spate_moments moments; /* of the sample, weighed by the chance of hearing this */
    double worth;                 /* the receiver asks for more if a bit's price is below this */
};

struct spate_pruning {
    const struct spate_splits *splits;
    struct spate_pruning_channel channel;
    uint32_t stages, copies;

    uint32_t fan, count;
    struct spate_vote_history *histories;
};

/* Fills in the rest from the first four fields. Returns false when memory is short. */
bool spate_pruning_design(struct spate_pruning *pruning, struct spate_arena *arena);

/* Means for a sample. */
struct spate_pruning_outcome {
    double bits, error;
};

struct spate_pruning_outcome spate_pruning_expect(const struct spate_pruning *pruning,
                                                  double price);

/* The error with no feedback, after so many stages. */
double spate_pruning_fixed_error(const struct spate_pruning *pruning, uint32_t stages);

/* A sample on its way. */
struct spate_pruning_transfer {
    uint32_t cell, stages, history;
    bool in_burst;
    struct spate_random noise;
};

struct spate_pruning_transfer spate_pruning_begin(const struct spate_pruning *pruning,
                                                  double sample, uint64_t seed);

/* Goes on until the receiver stops at this price, and returns its estimate. */
double spate_pruning_continue(const struct spate_pruning *pruning,
                              struct spate_pruning_transfer *transfer, double price);

#endif

/* Measures a path's loss: how much, how bursty, and whether it has just changed. */
#ifndef SPATE_PROTO_LOSS_H
#define SPATE_PROTO_LOSS_H

/* What became of a stretch of packets. The counts are fractional, since old ones fade. */
struct spate_tally {
    double packets;
    double lost;
    double runs;    /* of consecutive losses */
    double seconds; /* that the stretch took to arrive */
};

void spate_tally_add(struct spate_tally *tally, const struct spate_tally *more);

/* Scales the tally down, if need be, to this many packets. */
void spate_tally_fade(struct spate_tally *tally, double packets);

double spate_tally_loss(const struct spate_tally *tally);

/* How many times more the count of losses varies than if they were independent; at least 1. */
double spate_tally_burstiness(const struct spate_tally *tally);

/* The least that the loss behind the tally is likely to be. */
double spate_tally_least_loss(const struct spate_tally *tally);

/* By how many standard deviations a's loss lies above b's. */
double spate_tally_compare(const struct spate_tally *a, const struct spate_tally *b);

struct spate_loss_meter {
    struct spate_tally steady; /* the loss that the path is taken to have */
    struct spate_tally recent; /* not yet known to agree with it */
};

enum spate_loss_trend { SPATE_LOSS_STEADY, SPATE_LOSS_ROSE };

/* A fall is followed at once. A rise stays in `recent`, since it may be of the sender's making:
 * the caller accepts it or clears it. */
enum spate_loss_trend spate_loss_meter_add(struct spate_loss_meter *meter,
                                           const struct spate_tally *sample);

/* Takes a tally as the path's own loss, and clears `recent`. */
void spate_loss_meter_accept(struct spate_loss_meter *meter, const struct spate_tally *tally);

#endif

/* Finds out whether loss is the sender's own doing, as at a policer or a shallow buffer, by sending
 * for a moment below what the path was seen to deliver. Loss that stays is the path's. */
#ifndef SPATE_PROTO_TRIAL_H
#define SPATE_PROTO_TRIAL_H

#include <stdbool.h>
#include <stdint.h>

#include "proto/rate/loss.h"
#include "proto/rate/path.h"

struct spate_trial {
    double pace;     /* to send at while it runs */
    double capacity; /* the result: packets delivered a second, or 0 if slowing did not help */
    struct spate_tally observed; /* the result: the path's own loss */

    struct spate_tally before; /* at the faster pace */
    struct spate_tally usual;  /* what the path was taken to lose */
    uint64_t from_counter;
    double enough_packets;
    unsigned steps;
};

/* `suspect` is the loss in question and `usual` what is expected without it; they may be the same,
 * to check a belief. `counter` is the last one sent. */
void spate_trial_begin(struct spate_trial *trial, const struct spate_tally *suspect,
                       const struct spate_tally *usual, uint64_t counter);

/* Returns true when the results are in. */
bool spate_trial_add(struct spate_trial *trial, const struct spate_ack *ack, uint64_t counter);

#endif

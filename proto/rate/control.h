/* Finds the rate. It keeps a short queue at the bottleneck, which fills the link and is blind to
 * random loss. A trial covers bottlenecks that have no queue, and a contest those that others fill.
 * docs/rate-control.md explains the whole. */
#ifndef SPATE_PROTO_RATE_CONTROL_H
#define SPATE_PROTO_RATE_CONTROL_H

#include <stdbool.h>
#include <stdint.h>

#include "proto/rate/contest.h"
#include "proto/rate/loss.h"
#include "proto/rate/path.h"
#include "proto/rate/trial.h"

#define SPATE_FIRST_WINDOW 32.0 /* packets */
#define SPATE_SLOWEST_PACE 0.5

enum spate_rate_phase {
    SPATE_RATE_FIXED,
    SPATE_RATE_STARTING,
    SPATE_RATE_CRUISING,
    SPATE_RATE_ON_TRIAL,
    SPATE_RATE_CONTESTING,
};

/* Rates are in full packets a second, and times in seconds. */
struct spate_rate {
    enum spate_rate_phase phase;
    double pace;
    struct spate_path path;
    struct spate_loss_meter loss;

    struct spate_tally latest; /* the last few dozen arrivals, and the losses among them */

    double capacity;             /* the rate at which packets get through */
    struct spate_tally arrivals; /* the latest samples, from which that is taken */
    double peak;                 /* the highest capacity that held */
    double gain;                 /* of the pace over the capacity, while there is a queue */
    double boost;                /* the growth in a round trip, while there is none */
    double last_growth;          /* when the capacity last grew well, at the start */

    struct spate_trial trial;
    double trial_began;
    double trial_queue; /* the queue just before it */
    double tried_loss;  /* the path's own, by the last trial */
    double next_check;  /* of that loss */
    double check_interval;
    double full_queue; /* the queue at which the bottleneck drops; 0 if unknown */
    double ceiling;    /* the pace at which it does */
    double ceiling_until;

    double tight_until; /* a receiver's socket overflowed, so the window is kept within it */
    double eased;       /* when the pace was last cut for that */

    struct spate_squeeze squeeze;
    struct spate_contest contest;
    double contest_until;
    double yielded_from; /* the rate before the squeeze */
    double first_rtt;
};

/* A fixed_pace of 0 leaves the rate to be found. */
void spate_rate_init(struct spate_rate *rate, double fixed_pace, double base_rtt);

/* Lets a new start begin at a pace that is known to be safe, with the loss known too. */
void spate_rate_inherit(struct spate_rate *rate, double pace, const struct spate_tally *loss);

/* From now on the ACKs are another receiver's. */
void spate_rate_change_path(struct spate_rate *rate, double base_rtt);

/* `counter` is the last one sent. */
void spate_rate_add(struct spate_rate *rate, const struct spate_ack *ack, uint64_t counter);

/* The same for packets among which the sender had nothing to send: they show only the loss. */
void spate_rate_add_idle(struct spate_rate *rate, const struct spate_ack *ack);

/* A receiver's own socket has dropped packets. */
void spate_rate_note_drops(struct spate_rate *rate, double now, bool at_lead);

/* How many packets may be unacknowledged, to a receiver whose socket holds `buffer` of them. */
uint64_t spate_rate_window(const struct spate_rate *rate, double now, uint32_t buffer);

/* The delay that the sender means to keep at the bottleneck. */
double spate_rate_target_queue(const struct spate_rate *rate);

/* How many seconds' worth of packets may leave back to back. */
double spate_rate_burst(const struct spate_rate *rate);

/* The rate at which packets can be expected to leave: the pace, unless that is out of reach. */
double spate_rate_expected(const struct spate_rate *rate);

#endif

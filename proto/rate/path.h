/* Turns a receiver's ACKs into round-trip times and samples of what the path delivers.
 * Rates count full packets a second, lost ones included, so random loss does not blur them. */
#ifndef SPATE_PROTO_PATH_H
#define SPATE_PROTO_PATH_H

#include <stdbool.h>
#include <stdint.h>

#include "proto/rate/loss.h"

/* One ACK, with times in seconds. */
struct spate_ack {
    double now;
    uint64_t counter; /* the highest heard */
    double sent;      /* when that left */
    double arrived;   /* when it came, on the receiver's clock */
    double rtt;
    uint64_t missed;          /* ACKs lost since the one before */
    bool dropped;             /* the receiver's socket has overflowed since the one before */
    uint64_t tally_from;      /* the counter after which the tally begins */
    struct spate_tally tally; /* since the ACK before */
};

struct spate_sample {
    double now;
    double send_rate;
    double arrival_rate;
    double queue; /* the least delay above the base */
    struct spate_tally tally;
};

struct spate_path {
    double least_rtt;
    double base_rtt; /* the same, unless the path itself has since been found to be longer */
    double smoothed_rtt;
    double latest_rtt;
    double deepest_queue; /* ever seen, which the path is thus known to hold */
    double jitter;        /* the mean step from one round-trip time to the next */

    double blackout; /* the most packets, lately, that loss kept from being acknowledged */

    struct spate_ack opening; /* of the sample being taken; counter 0 before the first ACK */
    double sample_rtt;        /* its least */
    struct spate_tally tally;
};

/* Begins to measure the path to a receiver whose least round trip so far is base_rtt. */
void spate_path_init(struct spate_path *path, double base_rtt);

void spate_path_add_rtt(struct spate_path *path, double rtt);

/* Drops the sample being taken, and begins another at this ACK. */
void spate_path_resume(struct spate_path *path, const struct spate_ack *ack);

/* Returns true when the ACK completes *sample. */
bool spate_path_add(struct spate_path *path, const struct spate_ack *ack,
                    struct spate_sample *sample);

#endif

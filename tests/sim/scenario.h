/* Experiments that both the tests and the long runs make. Shares are of what an ideal sender would
 * deliver in the same packets: the link's rate times one minus its loss. */
#ifndef SPATE_TESTS_SIM_SCENARIO_H
#define SPATE_TESTS_SIM_SCENARIO_H

#include "tests/sim/sim.h"

struct sim_link {
    double bps;
    double rtt;
    double queue;  /* seconds; 0 is a round trip, or 50 ms if that is longer */
    double bucket; /* seconds; above 0 makes it a policer */
    double loss;   /* in each direction, at each receiver */
    double burst;
    double jitter;
    uint32_t receivers; /* above 1, a group */
};

/* Makes a world with this link, and starts a scale model of a transfer that is not told the rate.
 */
struct sim_transfer *sim_open_link(struct sim_world *world, const struct sim_link *link,
                                   uint32_t blocks, uint64_t seed);

/* What happened over a stretch of time. */
struct sim_stretch {
    double share;
    double overflow; /* of the packets offered to the bottleneck */
    double repair;   /* of the symbols sent */
    double feedback; /* bytes, for each byte sent */
    double queue;    /* the mean, in seconds */
};

struct sim_stretch sim_measure(struct sim_transfer *transfer, double seconds);

struct sim_crossing {
    bool delivered;
    struct sim_stretch steady; /* after the start */
    double overall_share;      /* from the first announcement to the last commit */
};

/* Sends for long enough to leave the start behind, and to the end. */
struct sim_crossing sim_cross_link(const struct sim_link *link, uint64_t seed);

struct sim_crowd {
    bool delivered;
    double symbols;  /* over those that one receiver needs: the source over one minus the loss */
    double feedback; /* bytes, for each byte sent while data flowed */
    double reports;  /* from each receiver, outside that time */
    double seconds;
};

struct sim_crowd sim_serve_crowd(const struct sim_link *link, uint32_t blocks, uint64_t seed);

enum sim_rival { SIM_CUBIC_FIRST, SIM_CUBIC_SECOND, SIM_SPATE_SECOND, SIM_RIVALS };

/* The transfer's and its rival's shares over `seconds`, from 2 s after the second has started. */
void sim_compete(const struct sim_link *link, enum sim_rival rival, double seconds, uint64_t seed,
                 double shares[2]);

#endif

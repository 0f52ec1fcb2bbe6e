/* A model of one endless TCP CUBIC flow (RFC 9438) on the trunk, as a rival. */
#ifndef SPATE_TESTS_SIM_CUBIC_H
#define SPATE_TESTS_SIM_CUBIC_H

#include "tests/sim/sim.h"

struct sim_cubic {
    struct sim_world *world;
    bool stopped; /* a test may set it */
    double window;
    double plateau; /* 0 in slow start */
    double reno;
    uint64_t epoch_ns;
    uint64_t in_flight;
    uint64_t fates;        /* packets whose fate is known; they are learnt in order */
    uint64_t recovery_end; /* losses up to this packet belong to the last event */
    uint64_t last_fate_ns;
    uint64_t delivered;
};

void sim_cubic_start(struct sim_cubic *flow, struct sim_world *world);

#endif

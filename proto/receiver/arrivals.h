/* Which of the sender's packets have come. It refuses copies, and counts a packet as lost only once
 * it is too late to be merely out of order. */
#ifndef SPATE_PROTO_ARRIVALS_H
#define SPATE_PROTO_ARRIVALS_H

#include <stdbool.h>
#include <stdint.h>

#define SPATE_REPLAY_WINDOW 65536U

/* All zero has heard nothing. */
struct spate_arrivals {
    uint64_t highest;
    uint64_t highest_ns; /* when it came */

    uint64_t settled; /* counters up to this are in the totals */
    uint64_t packets;
    uint64_t lost;
    uint64_t loss_runs;
    bool in_run;

    uint64_t lateness_ns; /* the longest that a packet is expected to lag a later one */
    uint64_t lateness_set_ns;
    uint64_t pending; /* the counter to settle next, which had come by pending_ns */
    uint64_t pending_ns;
    uint64_t settled_ns; /* likewise for `settled` */

    bool expects_late; /* the next to be added has been asked for, so says nothing of lateness */

    uint64_t seen[SPATE_REPLAY_WINDOW / 64];
};

/* Returns false for a packet that came before, or is too old to tell. */
bool spate_arrivals_add(struct spate_arrivals *arrivals, uint64_t counter, uint64_t now_ns);

/* Whether it is after the first that came, and has not come itself. */
bool spate_arrivals_await(const struct spate_arrivals *arrivals, uint64_t counter);

/* Brings the totals up to date. */
void spate_arrivals_settle(struct spate_arrivals *arrivals, uint64_t now_ns);

#endif

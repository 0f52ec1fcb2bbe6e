/* Decides when a packet may leave. One receiver at a time, the lead, acknowledges often and steers
 * the rate; whichever is worst off takes its place, unless it is so slow that it had better wait.
 */
#ifndef SPATE_PROTO_SENDER_FLOW_H
#define SPATE_PROTO_SENDER_FLOW_H

#include <stdbool.h>
#include <stdint.h>

#include "proto/rate/control.h"
#include "proto/rate/pacer.h"
#include "proto/sender/roster.h"

struct spate_flow {
    struct spate_roster *roster;
    double fixed_pace; /* 0 leaves the rate to be found */
    double most_pace;  /* that a found rate may reach; 0 is any */
    uint32_t block_symbols;
    bool may_leave_behind; /* what a receiver misses can be sent afterwards */

    struct spate_peer *lead; /* NULL until the flow starts */
    uint64_t began_ns;
    uint64_t lead_since_ns;
    unsigned doubts; /* reports in a row from peers that are better off than the lead */
    uint64_t next_doubt_ns;

    uint64_t acked;
    uint64_t window;
    uint64_t start_counter;   /* the last packet before the flow started anew */
    uint64_t starved_counter; /* the last packet before a pause for want of anything to send */
    struct spate_rate rate;
    struct spate_pacer pacer;
};

/* Starts, or starts anew, knowing nothing of the path. The first group of fields must be set, and
 * the roster must have an active peer that is heeded. */
void spate_flow_start(struct spate_flow *flow, uint64_t counter, uint64_t now_ns);

/* Changes the first two paces, at any time. */
void spate_flow_limit(struct spate_flow *flow, double fixed_pace, double most_pace);

/* Takes any active peer's ACK. `counter` is the last one sent. */
void spate_flow_add(struct spate_flow *flow, struct spate_peer *peer, const struct spate_ack *ack,
                    uint64_t counter, uint64_t now_ns);

/* Hands the lead to another active peer, if there is one: this one is done, or silent. */
void spate_flow_replace_lead(struct spate_flow *flow, uint64_t counter, uint64_t now_ns);

/* It is the turn of those who were left behind. */
void spate_flow_heed_everyone(struct spate_flow *flow, uint64_t counter, uint64_t now_ns);

/* Whether the lead has acknowledged enough for the packet after `counter` to leave. */
bool spate_flow_has_window(const struct spate_flow *flow, uint64_t counter);

#endif

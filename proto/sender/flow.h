/* Decides when a packet may leave. One receiver at a time, the lead, acknowledges often and steers
 * the rate; whichever is worst off takes its place. */
#ifndef SPATE_PROTO_SENDER_FLOW_H
#define SPATE_PROTO_SENDER_FLOW_H

#include <stdbool.h>
#include <stdint.h>

#include "proto/rate/control.h"
#include "proto/rate/pacer.h"
#include "proto/sender/roster.h"

struct spate_flow {
    struct spate_peer *lead; /* NULL until the flow starts */
    uint64_t lead_since_ns;
    uint64_t acked;
    uint64_t window;
    struct spate_rate rate;
    struct spate_pacer pacer;
};

/* The roster must have an active peer. A fixed_pace of 0 leaves the rate to be found. */
void spate_flow_start(struct spate_flow *flow, const struct spate_roster *roster, double fixed_pace,
                      uint64_t counter, uint64_t now_ns);

/* Takes any active peer's ACK. `counter` is the last one sent. */
void spate_flow_add(struct spate_flow *flow, struct spate_peer *peer, const struct spate_ack *ack,
                    uint64_t counter, uint64_t now_ns);

/* Hands the lead to another active peer, if there is one: this one is done, or silent. */
void spate_flow_replace_lead(struct spate_flow *flow, const struct spate_roster *roster,
                             uint64_t now_ns);

/* Whether the lead has acknowledged enough for the packet after `counter` to leave. */
bool spate_flow_has_window(const struct spate_flow *flow, uint64_t counter);

#endif

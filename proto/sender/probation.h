/* Tells a receiver that is merely the slowest from one that would hold the group back. While it
 * sets the pace there is no knowing, so the group runs without it for a moment. */
#ifndef SPATE_PROTO_SENDER_PROBATION_H
#define SPATE_PROTO_SENDER_PROBATION_H

#include "proto/sender/flow.h"

/* Returns false if the peer has lately been cleared, or half the group is unheeded already. */
bool spate_probation_begin(struct spate_flow *flow, struct spate_peer *peer, uint64_t now_ns);

/* Call it when a peer's socket has overflowed. Early on, that slows the group and is not tried. */
void spate_probation_excuse(struct spate_flow *flow, struct spate_peer *peer, uint64_t now_ns);

/* Call it after each ACK of a peer on probation; in time it changes the peer's standing. */
void spate_probation_observe(struct spate_flow *flow, struct spate_peer *peer, uint64_t counter,
                             uint64_t now_ns);

#endif

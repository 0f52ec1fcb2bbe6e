/* Finds how long a frame a path carries, when a receiver hears announcements but no symbols. It
 * sends announcements padded to the lengths that common MTUs allow, and the receiver says which was
 * the longest to arrive. */
#ifndef SPATE_PROTO_SENDER_GAUGE_H
#define SPATE_PROTO_SENDER_GAUGE_H

#include <stdbool.h>
#include <stdint.h>

/* All zero is at rest. */
struct spate_gauge {
    bool probing;
    unsigned probes;
    uint64_t due_ns;
    uint64_t last_counter; /* of the last probe, until it has been answered */
    uint64_t void_counter; /* ACKs up to this are about frames that are no longer sent */
};

/* Takes a receiver's Ack.narrow. Returns it once it is the answer to a whole series of probes, and
 * 0 until then. */
uint32_t spate_gauge_hear(struct spate_gauge *gauge, uint32_t narrow, uint64_t acked,
                          uint64_t counter, uint64_t now_ns);

/* Returns the length for the probe that is due, which gets this counter. `ip_bytes` is what an IP
 * packet adds to a frame. */
uint32_t spate_gauge_probe(struct spate_gauge *gauge, uint32_t frame_bytes, uint32_t ip_bytes,
                           uint64_t counter, uint64_t now_ns);

#endif

/* A seeded model of one direction of a bad link. It decides each packet's fate and holds no packet,
 * so the relay and the simulator share it. A packet meets the rate limit first, then the loss. */
#ifndef SPATE_PROTO_CHANNEL_H
#define SPATE_PROTO_CHANNEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "codec/random.h"

/* All zero is a perfect link. The settings may change between packets. */
struct spate_channel_settings {
    double loss;  /* the long-run share of packets lost, 0 to 1 */
    double burst; /* above 1: Gilbert-Elliott loss, with runs of this mean length */
    double duplication;
    uint64_t delay_ns;
    uint64_t jitter_ns;    /* up to this much more, drawn for each packet, so it reorders */
    uint64_t rate_bps;     /* 0 is unlimited */
    uint64_t queue_bytes;  /* that may wait for the rate limit, besides the packet being sent */
    uint64_t bucket_bytes; /* above 0: a policer with this burst allowance, and no queue */
};

struct spate_channel {
    struct spate_channel_settings settings;
    struct spate_random random;
    bool in_burst;
    uint64_t busy_until_ns;
    uint64_t offered, lost, overflowed, duplicated;
};

void spate_channel_init(struct spate_channel *channel,
                        const struct spate_channel_settings *settings, uint64_t seed);

/* Offers a packet. Returns how many copies arrive (0, 1 or 2) and sets when. */
unsigned spate_channel_pass(struct spate_channel *channel, uint64_t now_ns, size_t wire_bytes,
                            uint64_t arrival_ns[2]);

#endif

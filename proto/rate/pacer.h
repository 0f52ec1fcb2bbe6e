/* Spaces packets evenly, in short bursts that share a system call and a receiver's wake-up. */
#ifndef SPATE_PROTO_PACER_H
#define SPATE_PROTO_PACER_H

#include <stdbool.h>
#include <stdint.h>

struct spate_pacer {
    double credit; /* in full packets; below 0 is debt */
    uint64_t updated_ns;
};

/* Whether a packet may leave now, at `pace` full packets a second. */
bool spate_pacer_allows(struct spate_pacer *pacer, uint64_t now_ns, double pace);

void spate_pacer_spend(struct spate_pacer *pacer, double packets);

/* When the next burst, of this many seconds' worth, may leave. */
uint64_t spate_pacer_deadline(const struct spate_pacer *pacer, double pace, double burst_seconds);

#endif

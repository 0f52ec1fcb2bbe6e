/* One direction of a link that damages bits: it seals, slices, flips, combines and opens. */
#ifndef SPATE_TESTS_FUZZ_RADIO_H
#define SPATE_TESTS_FUZZ_RADIO_H

#include "proto/link/combiner.h"
#include "proto/link/transmitter.h"

/* All zero is none. */
struct radio {
    struct spate_transmitter *transmitter;
    struct spate_combiner *combiner;
    struct spate_seal seal;
    size_t length;
    uint8_t datagram[SPATE_SLICE_MOST_BYTES];
};

struct radio_frame {
    uint64_t counter;
    const Spate__Wire__Frame *frame; /* NULL if none has decoded */
    struct spate_reception reception;
};

void radio_init(struct radio *radio, bool to_receiver);
void radio_free(struct radio *radio);

/* Makes the datagram. */
void radio_send(struct radio *radio, const struct spate_voice *voice,
                const struct spate_unsealed *out);

/* Hears it with one bit in so many flipped, or with 0 none. */
struct radio_frame radio_hear(struct radio *radio, uint32_t flip_every, uint64_t now_ns);

#endif

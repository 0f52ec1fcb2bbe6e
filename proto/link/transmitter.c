#include "proto/link/transmitter.h"

#include <stdlib.h>

#include "proto/wire/endian.h"

struct kept {
    struct spate_label label;
    uint8_t sealed[SPATE_LDPC_MOST_PAYLOAD];
};

struct spate_transmitter {
    uint32_t frames;
    struct kept kept[];
};

struct spate_transmitter *spate_transmitter_new(uint32_t frames)
{
    struct spate_transmitter *transmitter =
        calloc(1, sizeof *transmitter + frames * sizeof(struct kept));
    if (transmitter) {
        transmitter->frames = frames;
    }
    return transmitter;
}

/* Receivers count in step, and behind one modem have one address. So each counts from elsewhere. */
struct spate_label spate_label_of(const struct spate_voice *voice, uint64_t counter,
                                  size_t sealed_bytes)
{
    const uint8_t *id = voice->is_receiver ? voice->receiver.bytes : voice->transfer.bytes;
    uint64_t start = voice->is_receiver ? spate_load_le(id + 1, 2) : 0;
    return (struct spate_label){
        .speaker = id[0] % SPATE_SLICE_FROM_RECEIVER +
                   (voice->is_receiver ? SPATE_SLICE_FROM_RECEIVER : 0),
        .counter = (uint32_t)((start + counter) % SPATE_SLICE_COUNTERS),
        .sealed_bytes = (uint32_t)sealed_bytes,
    };
}

size_t spate_transmit(struct spate_transmitter *transmitter, const struct spate_seal *seal,
                      const struct spate_unsealed *unsealed, uint8_t *datagram)
{
    if (!transmitter) {
        return spate_seal_frame(seal, unsealed->counter, unsealed->frame, datagram);
    }
    struct kept *kept = &transmitter->kept[unsealed->counter % transmitter->frames];
    if (unsealed->frame) {
        size_t length = spate_seal_frame(seal, unsealed->counter, unsealed->frame, kept->sealed);
        kept->label = spate_label_of(&seal->voice, unsealed->counter, length);
    }
    return spate_slice_write(&kept->label, &unsealed->slice,
                             unsealed->rider ? unsealed->rider : kept->sealed, datagram);
}

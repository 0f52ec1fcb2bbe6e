#include "tests/fuzz/radio.h"

#include <stdlib.h>

#include "tests/fuzz/fuzz.h"

void radio_init(struct radio *radio, bool to_receiver)
{
    radio->transmitter = spate_transmitter_new(to_receiver ? SPATE_KEPT_CODEWORDS : 1);
    radio->combiner = spate_combiner_new(SPATE_LINK_NOISY, to_receiver);
    assert(radio->transmitter && radio->combiner);
}

void radio_free(struct radio *radio)
{
    free(radio->transmitter);
    spate_combiner_free(radio->combiner);
}

void radio_send(struct radio *radio, const struct spate_voice *voice,
                const struct spate_unsealed *out)
{
    static const uint8_t key[SPATE_GROUP_KEY_BYTES];
    assert(out->slice.bytes > 0);
    assert(out->slice.bytes + out->slice.label_bytes <= sizeof radio->datagram);
    spate_seal_init(&radio->seal, key, voice);
    radio->length = spate_transmit(radio->transmitter, &radio->seal, out, radio->datagram);
}

struct radio_frame radio_hear(struct radio *radio, uint32_t flip_every, uint64_t now_ns)
{
    static struct spate_frame_space space;
    for (size_t bit = flip_every; flip_every > 0 && bit < 8 * radio->length; bit += flip_every) {
        radio->datagram[bit / 8] ^= (uint8_t)(1U << bit % 8);
    }
    struct spate_sealed sealed;
    struct spate_header header;
    const Spate__Wire__Frame *frame = NULL;
    if (spate_combiner_hear(radio->combiner, radio->datagram, radio->length, 0, now_ns, &sealed) !=
            SPATE_COMBINED_FRAME ||
        spate_header_read(sealed.bytes, sealed.length, &header) != SPATE_HEADER_OK ||
        spate_seal_open(&radio->seal, sealed.bytes, sealed.length, &space, &frame) !=
            SPATE_OPENED) {
        return (struct radio_frame){0};
    }
    return (struct radio_frame){header.counter, frame, spate_combiner_accept(radio->combiner)};
}

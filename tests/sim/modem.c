/* Stands where a modem and the engine's combiner do. */
#include <stdlib.h>
#include <string.h>

#include "tests/sim/wire.h"

void sim_modem_init(struct sim_modem *modem, enum spate_link_kind kind, bool is_receivers)
{
    if (kind != SPATE_LINK_PLAIN) {
        modem->transmitter = spate_transmitter_new(is_receivers ? 1 : SPATE_KEPT_CODEWORDS);
        modem->combiner = spate_combiner_new(kind, is_receivers);
        sim_require(modem->transmitter && modem->combiner, "there is memory");
    }
}

void sim_modem_free(struct sim_modem *modem)
{
    free(modem->transmitter);
    spate_combiner_free(modem->combiner);
}

bool sim_demodulate(struct sim_transfer *transfer, struct sim_modem *modem,
                    struct spate_damage *damage, const struct sim_packet *packet,
                    struct sim_opened *opened)
{
    static uint8_t heard[8 * SPATE_SLICE_MOST_BYTES];
    size_t length = packet->length;
    if (transfer->plan.link == SPATE_LINK_SOFT) {
        spate_damage_soft(damage, packet->bytes, length, (int8_t *)heard);
        length *= 8;
    } else {
        memcpy(heard, packet->bytes, length);
        spate_damage_hard(damage, heard, length);
    }
    /* A receiver hears the sender from one address, whether by unicast or not. */
    uint64_t address = modem == &transfer->modem ? packet->host : 0;
    struct spate_sealed sealed;
    if (spate_combiner_hear(modem->combiner, heard, length, address, transfer->world->agenda.now_ns,
                            &sealed) != SPATE_COMBINED_FRAME ||
        !sim_try_to_open(transfer, sealed.bytes, sealed.length, opened)) {
        return false;
    }
    opened->reception = spate_combiner_accept(modem->combiner);
    return true;
}

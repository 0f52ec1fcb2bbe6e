#include "tests/sim/wire.h"

#include <stdlib.h>
#include <string.h>

enum { LONGEST_DATAGRAM = 9216 };

struct sim_packet *sim_seal(struct sim_transfer *transfer, struct sim_modem *modem,
                            const struct spate_seal *seal, const struct spate_unsealed *unsealed)
{
    const struct spate_sender_settings *settings = &transfer->settings;
    uint8_t datagram[LONGEST_DATAGRAM];
    size_t length = spate_transmit(modem->transmitter, seal, unsealed, datagram);
    sim_require(length <= (modem->transmitter
                               ? settings->link.datagram_bytes
                               : settings->offer.frame_bytes + SPATE_SENDER_SEAL_BYTES),
                "every datagram fits the MTU");

    struct sim_world *world = transfer->world;
    struct sim_packet *packet = sim_allocate(sizeof *packet + length);
    bool stands_in =
        transfer->plan.blocks > 0 && unsealed->frame->kind_case == SPATE__WIRE__FRAME__KIND_SYMBOL;
    packet->holders = 1;
    packet->wire_bytes = stands_in ? settings->packet_bytes : length + SIM_HEADER_BYTES;
    packet->length = length;
    memcpy(packet->bytes, datagram, length);
    packet->next = world->packets;
    if (packet->next) {
        packet->next->previous = packet;
    }
    world->packets = packet;
    return packet;
}

void sim_release(struct sim_world *world, struct sim_packet *packet)
{
    if (--packet->holders > 0) {
        return;
    }
    *(packet->previous ? &packet->previous->next : &world->packets) = packet->next;
    if (packet->next) {
        packet->next->previous = packet->previous;
    }
    free(packet);
}

void sim_cross(struct sim_world *world, struct spate_channel *link, struct sim_packet *packet,
               sim_action *arrive, void *subject)
{
    uint64_t arrival_ns[2];
    unsigned copies =
        spate_channel_pass(link, world->agenda.now_ns, packet->wire_bytes, arrival_ns);
    for (unsigned i = 0; i < copies; i++) {
        packet->holders++;
        sim_agenda_add(&world->agenda, arrival_ns[i], arrive, subject, packet);
    }
}

bool sim_try_to_open(struct sim_transfer *transfer, uint8_t *datagram, size_t length,
                     struct sim_opened *opened)
{
    if (spate_header_read(datagram, length, &opened->header) != SPATE_HEADER_OK) {
        return false;
    }
    struct spate_seal derived;
    const struct spate_seal *seal = &transfer->seals[opened->header.voice.cipher];
    if (opened->header.voice.is_receiver) {
        spate_seal_init(&derived, transfer->world->key, &opened->header.voice);
        seal = &derived;
    }
    return spate_seal_open(seal, datagram, length, transfer->world->frame_space, &opened->frame) ==
           SPATE_OPENED;
}

struct sim_opened sim_open(struct sim_transfer *transfer, const struct sim_packet *packet)
{
    uint8_t datagram[LONGEST_DATAGRAM];
    struct sim_opened opened = {0};
    memcpy(datagram, packet->bytes, packet->length);
    sim_require(sim_try_to_open(transfer, datagram, packet->length, &opened),
                "a sealed frame opens");
    return opened;
}

void sim_set_timer(struct sim_world *world, uint64_t *timer_ns, uint64_t deadline_ns,
                   sim_action *ring, void *subject)
{
    sim_require(deadline_ns > world->agenda.now_ns, "a state machine does not spin");
    if (deadline_ns != SPATE_NEVER &&
        (deadline_ns < *timer_ns || *timer_ns <= world->agenda.now_ns)) {
        *timer_ns = deadline_ns;
        sim_agenda_add(&world->agenda, deadline_ns, ring, subject, NULL);
    }
}

uint8_t sim_source_byte(const struct sim_transfer *transfer, uint64_t file, uint64_t offset)
{
    if (transfer->plan.source) {
        return transfer->plan.source[offset];
    }
    return (uint8_t)(((offset + (file << 40) + 1) * 0x9e3779b97f4a7c15U >> 56) +
                     transfer->plan.edition);
}

struct spate_origin sim_origin(uint32_t host)
{
    struct spate_origin origin = {0};
    memcpy(origin.bytes, &host, sizeof host);
    return origin;
}

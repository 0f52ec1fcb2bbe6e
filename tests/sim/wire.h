/* What the simulator's own files share: datagrams on their way, and the source's bytes. */
#ifndef SPATE_TESTS_SIM_WIRE_H
#define SPATE_TESTS_SIM_WIRE_H

#include "tests/sim/sim.h"

struct sim_packet {
    struct sim_packet *previous;
    struct sim_packet *next;
    unsigned holders;
    uint32_t host; /* the receiver that it is from or to, counted from 1; 0 for the destination */
    size_t wire_bytes;
    size_t length;
    uint8_t bytes[];
};

/* A packet opened, as far as it may be. Its frame lasts until the next is opened. */
struct sim_opened {
    struct spate_header header;
    const Spate__Wire__Frame *frame;
    struct spate_reception reception; /* through a modem */
};

/* The caller holds the packet. */
struct sim_packet *sim_seal(struct sim_transfer *transfer, struct sim_modem *modem,
                            const struct spate_seal *seal, const struct spate_unsealed *unsealed);
void sim_release(struct sim_world *world, struct sim_packet *packet);

/* Schedules `arrive` for each copy that crosses the link, and has each hold the packet. */
void sim_cross(struct sim_world *world, struct spate_channel *link, struct sim_packet *packet,
               sim_action *arrive, void *subject);

struct sim_opened sim_open(struct sim_transfer *transfer, const struct sim_packet *packet);

/* Overwrites the datagram. */
bool sim_try_to_open(struct sim_transfer *transfer, uint8_t *datagram, size_t length,
                     struct sim_opened *opened);

/* modem.c */
void sim_modem_init(struct sim_modem *modem, enum spate_link_kind kind, bool is_receivers);
void sim_modem_free(struct sim_modem *modem);

/* Damages the packet. Returns whether it completes a frame, which is then opened. */
bool sim_demodulate(struct sim_transfer *transfer, struct sim_modem *modem,
                    struct spate_damage *damage, const struct sim_packet *packet,
                    struct sim_opened *opened);

/* world.c: makes a picture's first edition again, if the sender wants that. */
void sim_replan(struct sim_transfer *transfer);

/* Has *timer_ns, and an appointment, bring `ring` no later than the deadline. */
void sim_set_timer(struct sim_world *world, uint64_t *timer_ns, uint64_t deadline_ns,
                   sim_action *ring, void *subject);

uint8_t sim_source_byte(const struct sim_transfer *transfer, uint64_t file, uint64_t offset);

struct spate_origin sim_origin(uint32_t host);

/* disk.c: does a receiver's task. */
void sim_disk_work(struct sim_receiver *receiver, struct spate_receive_task *task);
void sim_disk_free(struct sim_disk *disk);

/* Actions for a transfer and a packet. */
void sim_sender_hear(void *subject, void *object);
void sim_fan_out(void *subject, void *object);

#endif

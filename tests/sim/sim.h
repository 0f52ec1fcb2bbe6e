/* Runs the product's senders and receivers, seals and codes over modelled links in virtual time.
 *
 *   sender -> trunk -+-> downlink -> receiver -> uplink -> sender
 *                    +-> downlink -> receiver -> uplink -> sender
 *
 * Every stored byte is compared with the source. A scale model carries 16-byte symbols, which the
 * links charge as full packets; nothing else differs. */
#ifndef SPATE_TESTS_SIM_H
#define SPATE_TESTS_SIM_H

#include "proto/channel/channel.h"
#include "proto/channel/damage.h"
#include "proto/link/transmitter.h"
#include "proto/preview/edition.h"
#include "proto/receiver/receiver.h"
#include "proto/receiver/screen.h"
#include "proto/sender/sender.h"
#include "proto/transfer/layout.h"
#include "tests/sim/agenda.h"

#define SIM_HEADER_BYTES 42U   /* Ethernet, IPv4 and UDP */
#define SIM_PACKET_BYTES 1503U /* on the wire, for a full symbol at the usual MTU */

struct sim_packet;

struct sim_world {
    struct sim_agenda agenda;
    struct spate_channel trunk;
    struct spate_random random;
    struct spate_coder *coder;
    struct spate_manifest_space *manifest_space;
    struct spate_frame_space *frame_space;
    uint8_t key[SPATE_GROUP_KEY_BYTES];
    struct sim_transfer *transfers;
    struct sim_packet *packets; /* those on their way */
};

struct sim_plan {
    const uint64_t *file_bytes; /* with `files` entries; or else */
    size_t files;
    uint32_t blocks; /* a scale model of one file with about this many blocks */
    uint32_t mtu;    /* 0 is 1500 */
    uint32_t receivers;
    bool to_group;
    uint32_t expect;
    uint64_t wait_ns;
    uint64_t rate_bps;
    double quorum;
    bool lists_hosts; /* every receiver, for the fallback */
    bool is_signed;
    bool one_way;
    struct spate_carousel_settings carousel;
    uint64_t stream_gap_ns; /* above 0: the file is a stream, which gives so many bytes so often */
    uint32_t stream_bytes;
    uint64_t edition;       /* of the source: another one has other bytes, and looks the same */
    const uint8_t *source;  /* if set, the only file's bytes */
    const uint8_t *picture; /* if set, the only file is previewed as this, of the same length */
    struct spate_preview_order order;
    struct spate_channel_settings downlink;
    struct spate_channel_settings uplink;
    enum spate_link_kind link;           /* not for a scale model */
    struct spate_damage_settings damage; /* both ways; one-way, the sender is told of it */
};

/* One end of a link that damages bits. All zero is none. */
struct sim_modem {
    struct spate_transmitter *transmitter;
    struct spate_combiner *combiner;
};

/* What a receiver keeps across restarts. */
struct sim_disk {
    struct spate_holdings holdings;
    uint64_t editions; /* a bit for each that its blocks are of */
    struct sim_kept *kept;
};

/* A test may change the first group of fields at any time. */
struct sim_receiver {
    struct spate_channel downlink;
    struct spate_channel uplink;
    struct spate_damage damage, damage_back;
    bool absent; /* it hears nothing and says nothing */
    bool lacks_aes;
    bool lacks_group; /* multicast does not reach it */
    bool is_ordered;
    double quality_db;
    ProtobufCBinaryData old; /* its copy of the only file, if it has one */
    uint32_t path_mtu;       /* above 0: longer packets vanish */
    uint32_t buffer;
    bool downlink_is_socket; /* its rate is the CPU's, and what it drops is reported */
    uint64_t block_store_ns; /* above 0: a disk that stores one block at a time, this slowly */

    struct sim_transfer *transfer;
    struct spate_screen screen;
    struct spate_receiver *machine;
    struct spate_seal seal;
    struct sim_modem modem;
    uint64_t timer_ns;
    unsigned tasks; /* under way */
    uint64_t disk_free_ns;
    struct sim_disk disk;
    uint64_t symbols;          /* that reached it */
    uint64_t longest_delay_ns; /* of a stream's block, from being read to being stored */
    uint64_t committed_ns;     /* 0 until its files have their names */
    uint64_t reports;
    double preview_db;   /* of the latest that it has drawn */
    uint64_t preview_ns; /* the first; 0 if there is none */
};

struct sim_transfer {
    /* If set, it sees each frame before any plain link does, and drops it by returning false. */
    bool (*filter)(void *context, const Spate__Wire__Frame *frame);
    void *filter_context;

    struct sim_world *world;
    struct sim_plan plan;
    struct spate_catalog files;
    struct spate_layout *layout;
    struct spate_sender_settings settings;
    struct spate_signing_key signing_key;
    struct spate_id id;
    struct spate_seal seals[SPATE_CIPHERS];
    struct sim_modem modem;
    struct spate_sender *machine;
    struct spate_preview_source picture;
    struct spate_edition *draft;
    struct spate_edition *editions[SPATE_MAX_EDITIONS];
    uint64_t timer_ns;
    struct sim_receiver *receivers;
    struct sim_transfer *next;

    bool is_dead; /* its sender was killed */
    uint64_t streamed;
    uint64_t read_ns[SPATE_CACHE_SLOTS]; /* when a stream's latest blocks were read */
    uint64_t began_ns;
    uint64_t symbols;
    uint64_t sent_bytes;    /* on the wire, as are the feedback's */
    uint64_t payload_bytes; /* of UDP */
    uint64_t piece_bytes;   /* of those, in a preview's pieces */
    uint64_t feedback_bytes;
    uint64_t feedback_payload_bytes;
    uint64_t late_slices; /* of codewords other than the latest */
    uint64_t counter;
    uint64_t reports;
};

void sim_world_init(struct sim_world *world, const struct spate_channel_settings *trunk,
                    uint64_t seed);
void sim_world_free(struct sim_world *world);

/* Starts a transfer now. The world owns it. */
struct sim_transfer *sim_start(struct sim_world *world, const struct sim_plan *plan);

/* As kill -9 and a new start. The disks stay as they are. The new sender's transfer takes over the
 * receivers, and the old one is over. */
void sim_restart_receiver(struct sim_receiver *receiver);
struct sim_transfer *sim_restart_sender(struct sim_transfer *transfer, const struct sim_plan *plan);

void sim_run_for(struct sim_world *world, double seconds);

/* Runs until every sender and every receiver that is present is done. Returns false if that takes
 * longer than `seconds`. */
bool sim_finish(struct sim_world *world, double seconds);

struct spate_sender_status sim_sender_status(const struct sim_transfer *transfer);
struct spate_receiver_status sim_receiver_status(const struct sim_receiver *receiver);

/* Call these after calling a state machine directly. */
void sim_sender_step(struct sim_transfer *transfer);
void sim_receiver_step(struct sim_receiver *receiver);

/* How many receivers have their files, and the seconds from the start until the last had them. */
uint32_t sim_committed(const struct sim_transfer *transfer);
double sim_seconds(const struct sim_transfer *transfer);

/* The source symbols of the transfer, and those that its slowest receiver has made up so far. */
double sim_source_symbols(const struct sim_transfer *transfer);
double sim_progress(const struct sim_transfer *transfer);

/* A link with a rate, half the round trip's delay, and a queue of `queue` seconds. */
struct spate_channel_settings sim_bottleneck(double bps, double rtt, double queue);

#endif

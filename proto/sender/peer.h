/* What a sender knows of one receiver. */
#ifndef SPATE_PROTO_SENDER_PEER_H
#define SPATE_PROTO_SENDER_PEER_H

#include <stdbool.h>
#include <stdint.h>

#include "proto/rate/path.h"
#include "proto/sender/log.h"
#include "proto/wire/seal.h"

/* Where a report came from, in whatever form the caller likes. */
struct spate_origin {
    uint8_t bytes[32];
};

enum spate_peer_state {
    SPATE_PEER_ACTIVE,
    SPATE_PEER_CONFIRMED,
    SPATE_PEER_FAILED,
    SPATE_PEER_REPLACED, /* it was restarted, and lives on as another peer */
};

/* Whether an active peer has a say in the rate. */
enum spate_peer_standing {
    SPATE_PEER_HEEDED,
    SPATE_PEER_ON_PROBATION, /* the group runs without it for a moment, to see how it keeps up */
    SPATE_PEER_STRAGGLING,   /* it did not, and waits until the others have finished */
};

/* How far a peer, and the sender, had come at some moment. */
struct spate_milestone {
    uint64_t at_ns;
    uint64_t counter;
    double arrived;
    uint32_t blocks;
};

/* From its latest report, on a link that damages bits. */
struct spate_peer_link {
    uint32_t level;
    uint32_t first_bytes;
    uint32_t combining;
    double information;
    double ber;
    uint64_t slices;  /* that had been sent, by its latest ACK */
    double missing;   /* of those, whenever it joined */
    uint64_t settled; /* when the next was last brought up to date */
    double failed;
    struct spate_tally residue; /* the recent failures, which the outer code makes up for */
};

/* From its latest Demand. */
struct spate_peer_update {
    bool has_basis;
    bool is_left_out; /* it kept the others waiting, and spans no longer wait for it */
    uint32_t span;
    Spate__Wire__Progress progress;
    uint32_t reused;
};

struct spate_peer {
    struct spate_id id;
    struct spate_origin origin;
    enum spate_peer_state state;
    uint64_t identity;
    struct spate_failure *failure; /* why, once it has failed; NULL if memory was short */
    uint64_t report_counter;
    uint64_t missed_reports; /* just before that one */
    uint64_t heard_ns;
    uint64_t called_ns;   /* for being silent */
    unsigned calls_alone; /* unanswered, while others were heard */
    unsigned times_too_narrow;

    /* From its latest ACK. */
    uint64_t acked;
    uint64_t settled;
    uint64_t arrival_us;
    struct spate_tally total;
    uint64_t block_limit; /* on the blocks begun in all */
    uint64_t drops;
    uint64_t ceiling_bps;
    uint32_t stored;
    uint32_t blocks;
    uint32_t held_first;
    uint32_t held_end;
    uint32_t buffer;
    bool pressed;

    struct spate_peer_link link;
    struct spate_peer_update update;
    struct spate_tally recent;
    double base_rtt; /* 0 until measured */
    double latest_rtt;
    double queue; /* the delay above the base that its last two ACKs agree on */

    uint64_t standing_ns; /* when a probation is next looked at; after one, until when it holds */
    struct spate_milestone milestone;
    enum spate_peer_standing standing;
    bool was_slow;
    bool gets_copies;   /* by unicast */
    bool has_preview;   /* and that was all that it wanted, or was sent */
    bool has_successor; /* it seems to have been restarted, and has not been heard since */

    bool is_joining; /* by its latest report */
    bool awaits_reply;
    struct spate_peer *next_reply;
};

/* Takes an ACK of a packet that was really sent. Returns true and fills *ack if the packet is
 * recent enough to measure by, and no older than the last acknowledged. */
bool spate_peer_take_ack(struct spate_peer *peer, const Spate__Wire__Ack *wire,
                         const struct spate_log *log, uint64_t now_ns, struct spate_ack *ack);

/* Its requests take account of every frame up to this counter. */
uint64_t spate_peer_accounted(const struct spate_peer *peer);

#endif

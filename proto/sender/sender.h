/* The sending end of one transfer, to a host or a group. It takes the time, reports and finished
 * tasks, and hands back frames, tasks and its next deadline. */
#ifndef SPATE_PROTO_SENDER_H
#define SPATE_PROTO_SENDER_H

#include <stdbool.h>
#include <stdint.h>

#include "proto/error.h"
#include "proto/link/combiner.h"
#include "proto/link/fit.h"
#include "proto/sender/carousel.h"
#include "proto/sender/peer.h"
#include "proto/transfer/signature.h"
#include "proto/update/span.h"
#include "proto/wire/seal.h"

#define SPATE_DEFAULT_WAIT (30 * SPATE_SECOND)
#define SPATE_LOWEST_RATE 8000U
#define SPATE_MAX_FALLBACK 256U /* hosts that may be listed, and that may get copies */

struct spate_sender_settings {
    struct spate_offer offer;
    const struct spate_signing_key *signing_key; /* of a signed offer; it must outlast the sender */
    bool to_group;
    uint32_t expect;       /* receivers; 0 takes whoever comes */
    uint64_t wait_ns;      /* for them; 0 is the default, cut short once some have come */
    double quorum;         /* the share of them that is enough; 0 is all */
    uint64_t rate_bps;     /* 0 finds it, but not one-way */
    uint64_t ceiling_bps;  /* that a given or a found rate stays under; 0 is none */
    uint32_t header_bytes; /* IP and UDP */
    uint32_t packet_bytes; /* on the wire, for a full symbol; a link works out its own */
    struct spate_link_terms link;
    bool has_aes;
    uint8_t salt[SPATE_SALT_BYTES]; /* random, for the hashes of an update */
    struct spate_carousel_settings one_way;
    struct spate_origin fallback[SPATE_MAX_FALLBACK]; /* to invite by unicast if they do not join */
    uint32_t fallback_count;
};

enum spate_sender_phase {
    SPATE_SENDER_GATHERING,
    SPATE_SENDER_SENDING,
    SPATE_SENDER_CLOSING,
    SPATE_SENDER_DONE,
};

struct spate_sender_status {
    enum spate_sender_phase phase;
    struct spate_failure failure; /* from closing on; code 0 if everyone confirmed */
    uint64_t started_ns;          /* 0 while gathering */
    uint64_t ended_ns;
    uint32_t receivers;
    uint32_t confirmed;
    uint32_t expected;
    uint32_t previewed;  /* receivers that wanted, or were sent, only a preview */
    uint32_t peers;      /* the receivers, and their selves from before a restart */
    uint64_t sent_bytes; /* of the files, each counted once */
    uint64_t resumed_bytes;
    uint64_t reused_bytes; /* from old copies, by the receiver that needed most of each span */
    uint64_t total_bytes;  /* of a stream, so far */
    uint64_t heard_ns;     /* the latest report, or 0 */
    uint64_t packets;
    uint64_t repair_packets;
    uint32_t symbol_datagrams; /* that one takes; a peer's tallies count those */
    double loss;               /* lately, at the lead */
    double ber;                /* likewise */
    enum spate_cipher cipher;
};

/* Something that the user should hear of. */
struct spate_sender_news {
    enum { SPATE_NEWS_SLOW, SPATE_NEWS_UNICAST, SPATE_NEWS_NARROW } kind;
    struct spate_origin origin;
    uint32_t mtu; /* that a narrow path is taken to have */
};

/* Where a frame goes. The list lasts until the sender next hears a report or the time moves on. */
struct spate_route {
    bool to_destination;              /* the host or group of the transfer */
    const struct spate_origin *hosts; /* and these, by unicast */
    uint32_t host_count;
};

struct spate_edition;
struct spate_sender;

/* Returns NULL when memory is short. */
struct spate_sender *spate_sender_new(const struct spate_sender_settings *settings,
                                      uint64_t now_ns);

/* No task may be under way. */
void spate_sender_free(struct spate_sender *sender);

/* Takes an authentic report of this transfer. */
void spate_sender_hear(struct spate_sender *sender, const struct spate_header *header,
                       const Spate__Wire__Report *report, const struct spate_origin *origin,
                       uint64_t now_ns);

/* Call it first, for a report that has come through a combiner. */
void spate_sender_note_reception(struct spate_sender *sender,
                                 const struct spate_reception *reception);

/* Call it until it returns false; then again at the deadline, or after any other call. */
bool spate_sender_poll(struct spate_sender *sender, uint64_t now_ns, struct spate_unsealed *out);
uint64_t spate_sender_deadline(const struct spate_sender *sender);

/* The route of a frame that it has just handed out. */
struct spate_route spate_sender_route(const struct spate_sender *sender,
                                      const struct spate_unsealed *unsealed);

/* Returns false when there is none. */
bool spate_sender_news(struct spate_sender *sender, struct spate_sender_news *news);

/* Returns work to do, or NULL. Ask after polling. Tasks may run at once and end in any order. */
struct spate_send_task *spate_sender_task(struct spate_sender *sender);

/* A task that failed is not reported here: abort instead. */
void spate_sender_task_done(struct spate_sender *sender, const struct spate_send_task *task,
                            uint64_t now_ns);

/* If the offer has previews: call it for the first edition before anything else, and for the second
 * when that is made. Each must outlast the sender. */
void spate_sender_add_edition(struct spate_sender *sender, const struct spate_edition *edition,
                              uint64_t now_ns);

/* With feedback, a budget and a link, the first edition is only a draft. This returns true once,
 * with what is needed to make it again; add that in the same way. */
bool spate_sender_wants_plan(struct spate_sender *sender, struct spate_link_terms *link,
                             uint64_t *spent_bytes);

void spate_sender_set_ceiling(struct spate_sender *sender, uint64_t ceiling_bps);

/* Gives up, and tells the receivers why. It does nothing once the sender is closing. */
void spate_sender_abort(struct spate_sender *sender, const struct spate_failure *why,
                        uint64_t now_ns);

enum spate_sender_phase spate_sender_phase(const struct spate_sender *sender);
void spate_sender_status(const struct spate_sender *sender, struct spate_sender_status *status);

/* index is below the status's `peers`. */
const struct spate_peer *spate_sender_peer(const struct spate_sender *sender, uint32_t index);

#endif

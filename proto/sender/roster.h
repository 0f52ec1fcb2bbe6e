/* The receivers of a transfer, and which of them are owed a reply. */
#ifndef SPATE_PROTO_SENDER_ROSTER_H
#define SPATE_PROTO_SENDER_ROSTER_H

#include <stdint.h>

#include "proto/error.h"
#include "proto/sender/peer.h"

/* All zero is an empty roster. */
struct spate_roster {
    struct spate_peer **peers; /* in the order they joined */
    uint32_t count;
    uint32_t active;
    uint32_t confirmed;
    uint32_t previewed; /* of those that failed, only for having a preview and no more */
    uint32_t replaced;
    uint32_t succeeded; /* of the active */
    uint32_t unheeded;  /* of the active */

    struct spate_peer **table;       /* by id, open-addressed, at most half full */
    struct spate_peer **by_identity; /* likewise, the latest of each */
    uint32_t table_size;

    struct spate_peer *first_reply;
    struct spate_peer *last_reply;
    uint32_t replies;
};

void spate_roster_clear(struct spate_roster *roster);

struct spate_peer *spate_roster_find(const struct spate_roster *roster, const struct spate_id *id);

/* Returns NULL when memory is short, or past SPATE_MAX_RECEIVERS. */
struct spate_peer *spate_roster_add(struct spate_roster *roster, const struct spate_id *id);

/* Files a new peer under its identity and origin, and returns the one that was there, or NULL.
 * One that has confirmed stays there. */
struct spate_peer *spate_roster_identify(struct spate_roster *roster, struct spate_peer *peer,
                                         uint64_t identity);

/* How many receivers have joined, each counted once however often it was restarted. */
uint32_t spate_roster_receivers(const struct spate_roster *roster);

/* Takes an active or a failed peer. */
void spate_roster_replace(struct spate_roster *roster, struct spate_peer *peer);

/* These take an active peer. */
void spate_roster_set_succeeded(struct spate_roster *roster, struct spate_peer *peer,
                                bool has_successor);
void spate_roster_set_standing(struct spate_roster *roster, struct spate_peer *peer,
                               enum spate_peer_standing standing);
void spate_roster_confirm(struct spate_roster *roster, struct spate_peer *peer);
void spate_roster_fail(struct spate_roster *roster, struct spate_peer *peer,
                       const struct spate_failure *why);

void spate_roster_owe_reply(struct spate_roster *roster, struct spate_peer *peer);

/* Returns the peer that has waited longest for a reply, or NULL. */
struct spate_peer *spate_roster_take_reply(struct spate_roster *roster);

#endif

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

    struct spate_peer **table; /* by id, open-addressed, at most half full */
    uint32_t table_size;

    struct spate_peer *first_reply;
    struct spate_peer *last_reply;
    uint32_t replies;
};

void spate_roster_clear(struct spate_roster *roster);

struct spate_peer *spate_roster_find(const struct spate_roster *roster, const struct spate_id *id);

/* Returns NULL when memory is short, or past SPATE_MAX_RECEIVERS. */
struct spate_peer *spate_roster_add(struct spate_roster *roster, const struct spate_id *id);

/* Both take an active peer. */
void spate_roster_confirm(struct spate_roster *roster, struct spate_peer *peer);
void spate_roster_fail(struct spate_roster *roster, struct spate_peer *peer,
                       const struct spate_failure *why);

void spate_roster_owe_reply(struct spate_roster *roster, struct spate_peer *peer);

/* Returns the peer that has waited longest for a reply, or NULL. */
struct spate_peer *spate_roster_take_reply(struct spate_roster *roster);

#endif

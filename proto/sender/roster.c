#include "proto/sender/roster.h"

#include <stdlib.h>
#include <string.h>

#include "codec/random.h"
#include "proto/transfer/offer.h"
#include "proto/wire/endian.h"

void spate_roster_clear(struct spate_roster *roster)
{
    for (uint32_t i = 0; i < roster->count; i++) {
        free(roster->peers[i]->failure);
        free(roster->peers[i]);
    }
    free(roster->peers);
    free(roster->table);
    *roster = (struct spate_roster){0};
}

/* Ids are random, so they serve as their own hash. */
static struct spate_peer **place(const struct spate_roster *roster, const struct spate_id *id)
{
    for (uint64_t probe = spate_id_short(id);; probe++) {
        struct spate_peer **entry = &roster->table[probe & (roster->table_size - 1)];
        if (!*entry || spate_id_equal(&(*entry)->id, id)) {
            return entry;
        }
    }
}

struct spate_peer *spate_roster_find(const struct spate_roster *roster, const struct spate_id *id)
{
    return roster->table ? *place(roster, id) : NULL;
}

static bool is_same_receiver(const struct spate_peer *a, const struct spate_peer *b)
{
    return a->identity == b->identity && memcmp(&a->origin, &b->origin, sizeof a->origin) == 0;
}

/* Machines made from one image share an identity, so the origin is mixed in. */
static struct spate_peer **identity_place(const struct spate_roster *roster,
                                          const struct spate_peer *peer)
{
    struct spate_random mixer = {peer->identity};
    for (size_t at = 0; at < sizeof peer->origin.bytes; at += sizeof(uint64_t)) {
        mixer.state =
            spate_random_next(&mixer) ^ spate_load_le(peer->origin.bytes + at, sizeof(uint64_t));
    }
    for (uint64_t probe = spate_random_next(&mixer);; probe++) {
        struct spate_peer **entry = &roster->by_identity[probe & (roster->table_size - 1)];
        if (!*entry || is_same_receiver(*entry, peer)) {
            return entry;
        }
    }
}

struct spate_peer *spate_roster_identify(struct spate_roster *roster, struct spate_peer *peer,
                                         uint64_t identity)
{
    if (identity == 0) {
        return NULL;
    }
    peer->identity = identity;
    struct spate_peer **entry = identity_place(roster, peer);
    struct spate_peer *earlier = *entry;
    if (!earlier || earlier->state != SPATE_PEER_CONFIRMED) {
        *entry = peer;
    }
    return earlier;
}

static bool grow(struct spate_roster *roster)
{
    uint32_t size = roster->table_size ? 2 * roster->table_size : 16;
    struct spate_peer **peers = realloc(roster->peers, size / 2 * sizeof(struct spate_peer *));
    if (!peers) {
        return false;
    }
    roster->peers = peers;
    struct spate_peer **table = calloc(2 * (size_t)size, sizeof(struct spate_peer *));
    if (!table) {
        return false;
    }
    free(roster->table);
    roster->table = table;
    roster->by_identity = table + size;
    roster->table_size = size;
    for (uint32_t i = 0; i < roster->count; i++) {
        *place(roster, &peers[i]->id) = peers[i];
        (void)spate_roster_identify(roster, peers[i], peers[i]->identity);
    }
    return true;
}

struct spate_peer *spate_roster_add(struct spate_roster *roster, const struct spate_id *id)
{
    if (roster->count == SPATE_MAX_RECEIVERS ||
        (roster->count == roster->table_size / 2 && !grow(roster))) {
        return NULL;
    }
    struct spate_peer *peer = calloc(1, sizeof *peer);
    if (peer) {
        peer->id = *id;
        *place(roster, id) = peer;
        roster->peers[roster->count++] = peer;
        roster->active++;
    }
    return peer;
}

uint32_t spate_roster_receivers(const struct spate_roster *roster)
{
    return roster->count - roster->replaced - roster->succeeded;
}

void spate_roster_set_succeeded(struct spate_roster *roster, struct spate_peer *peer,
                                bool has_successor)
{
    roster->succeeded -= peer->has_successor;
    roster->succeeded += has_successor;
    peer->has_successor = has_successor;
}

void spate_roster_set_standing(struct spate_roster *roster, struct spate_peer *peer,
                               enum spate_peer_standing standing)
{
    roster->unheeded -= peer->standing != SPATE_PEER_HEEDED;
    roster->unheeded += standing != SPATE_PEER_HEEDED;
    peer->standing = standing;
}

static void retire(struct spate_roster *roster, struct spate_peer *peer,
                   enum spate_peer_state state)
{
    spate_roster_set_standing(roster, peer, SPATE_PEER_HEEDED);
    spate_roster_set_succeeded(roster, peer, false);
    roster->active -= peer->state == SPATE_PEER_ACTIVE;
    peer->state = state;
}

void spate_roster_replace(struct spate_roster *roster, struct spate_peer *peer)
{
    roster->previewed -= peer->has_preview;
    peer->has_preview = false;
    retire(roster, peer, SPATE_PEER_REPLACED);
    roster->replaced++;
}

void spate_roster_confirm(struct spate_roster *roster, struct spate_peer *peer)
{
    retire(roster, peer, SPATE_PEER_CONFIRMED);
    roster->confirmed++;
}

void spate_roster_fail(struct spate_roster *roster, struct spate_peer *peer,
                       const struct spate_failure *why)
{
    retire(roster, peer, SPATE_PEER_FAILED);
    peer->has_preview = why->code == SPATE_FAULT_PREVIEW;
    roster->previewed += peer->has_preview;
    peer->failure = malloc(sizeof *why);
    if (peer->failure) {
        *peer->failure = *why;
    }
}

void spate_roster_owe_reply(struct spate_roster *roster, struct spate_peer *peer)
{
    if (peer->awaits_reply) {
        return;
    }
    peer->awaits_reply = true;
    peer->next_reply = NULL;
    if (roster->replies++ == 0) {
        roster->first_reply = peer;
    } else {
        roster->last_reply->next_reply = peer;
    }
    roster->last_reply = peer;
}

struct spate_peer *spate_roster_take_reply(struct spate_roster *roster)
{
    struct spate_peer *peer = roster->first_reply;
    if (peer) {
        roster->first_reply = peer->next_reply;
        roster->replies--;
        peer->awaits_reply = false;
    }
    return peer;
}

/* A send, an incoming transfer or a listening client, as `spate status` and the log tell of it. */
#ifndef SPATE_DAEMON_SERVICE_ENTRY_H
#define SPATE_DAEMON_SERVICE_ENTRY_H

#include "daemon/jobs/members.h"
#include "daemon/service/caller.h"
#include "daemon/service/service.h"

#define SPATED_ENDED_KEPT 50U

#define SPATED_SEND SPATE__CONTROL__ENTRY__DIRECTION__SEND
#define SPATED_RECEIVE SPATE__CONTROL__ENTRY__DIRECTION__RECEIVE
#define SPATED_STATE(name) SPATE__CONTROL__ENTRY__STATE__##name
#define SPATED_OUTCOME(name) SPATE__CONTROL__OUTCOME__OUTCOME_##name

/* On whose behalf something is done. */
struct spated_party {
    struct spated *spated;
    struct spated_channel *channel;
    uid_t user; /* SPATED_NOBODY for the channel itself */
};

struct spated_entry {
    TAILQ_ENTRY(spated_entry) link;
    struct spated_party party;
    Spate__Control__Entry shown; /* its text and members lie below */
    uint64_t retry_ns;
    uint64_t wire_bytes; /* of this try, that the channel's totals have */

    /* Its owner's way to end it, soon, with this reason. */
    void (*cancel)(void *owner, const struct spate_failure *why);
    void *owner;

    struct spate_members *members;
    char user[SPATED_USER_TEXT_MAX];
    char peer[SPATE_ADDRESS_TEXT_MAX];
    char name[SPATE_MAX_NAME_BYTES + 1];
    char message[SPATE_MESSAGE_MAX];
};

/* An id of 0 takes the next. Returns NULL when memory is short. */
struct spated_entry *spated_entry_open(struct spated_party party,
                                       Spate__Control__Entry__Direction direction, uint64_t id);

void spated_entry_set_name(struct spated_entry *entry, ProtobufCBinaryData name);
void spated_entry_set_peer(struct spated_entry *entry, const char *peer);
void spated_entry_set_failure(struct spated_entry *entry, const struct spate_failure *failure);

/* Counts it, logs it, and keeps it among the ended. It is no longer the caller's. */
void spated_entry_end(struct spated_entry *entry, Spate__Control__Outcome outcome,
                      const struct spate_failure *failure);

/* Frees one that has not ended, without a trace. NULL is allowed. */
void spated_entry_drop(struct spated_entry *entry);

void spated_entries_free_ended(struct spated *spated);

struct spated_entry *spated_entry_find(const struct spated *spated, uint64_t id);

/* The totals of its channel that it counts towards. */
Spate__Control__Totals *spated_entry_totals(const struct spated_entry *entry);

/* Logs a line that begins as in "send 12 on lab: ". */
__attribute__((format(printf, 3, 4))) void spated_entry_log(const struct spated_entry *entry,
                                                            int priority, const char *format, ...);

/* entry_events.c */

/* Takes in what an event of its transfer says. */
void spated_entry_note(struct spated_entry *entry, const Spate__Control__Event *event);

#endif

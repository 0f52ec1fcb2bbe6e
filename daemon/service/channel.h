/* A channel at work. It outlasts reloads, and keeps its counts even once it has been removed. */
#ifndef SPATE_DAEMON_SERVICE_CHANNEL_H
#define SPATE_DAEMON_SERVICE_CHANNEL_H

#include "daemon/service/entry.h"
#include "daemon/service/lookout.h"

struct spated_channel {
    TAILQ_ENTRY(spated_channel) link;
    struct spated *spated;
    char name[SPATE_CHANNEL_NAME_BYTES + 1];
    const struct spate_channel_config *config; /* NULL without a name, and once it is removed */
    uint64_t origin;                           /* by which it knows its own sends */

    struct spated_listener *listener;
    struct spated_outbox *outbox;
    struct spate_failure listener_trouble;
    struct spate_failure outbox_trouble;
    uint64_t retry_ns;
    TAILQ_HEAD(, spated_hook) hooks; /* the first is running */
    size_t hook_count;

    struct spated_lookout lookout;
    char destination[SPATE_ADDRESS_TEXT_MAX]; /* numeric, or empty */
    bool destination_is_found;                /* under the lookout's name */
    struct spate_failure lookup_trouble;

    unsigned claims;
    struct spate_claim *first_claim;
    bool is_used; /* it has had an entry */
    Spate__Control__Totals sent;
    Spate__Control__Totals received;
    uint32_t queued;
    uint64_t hooks_run;
    uint64_t hooks_failed;
};

/* By its name in any letter case, where "" is for what has no channel. NULL if there is none. */
struct spated_channel *spated_channel_find(const struct spated *spated, const char *name);

/* The same, but makes it if need be. NULL when memory is short. */
struct spated_channel *spated_channel_get(struct spated *spated, const char *name);

struct spated_party spated_channel_party(struct spated_channel *channel);

bool spated_channel_admits(const struct spated_channel *channel,
                           const struct spated_caller *caller);

/* Keeps the failure in *trouble and logs it, unless it is there already. */
void spated_channel_note_trouble(struct spated_channel *channel, struct spate_failure *trouble,
                                 const char *activity, const struct spate_failure *failure);

/* Makes any that a configuration will need. Returns false when memory is short. */
bool spated_channels_prepare(struct spated *spated, const struct spate_config *config);

/* Brings them into line with spated->config, which has been prepared. */
void spated_channels_apply(struct spated *spated);

/* Tries again what has failed. Call it about once a second. */
void spated_channels_tend(struct spated *spated);

void spated_channels_stop(struct spated *spated);

/* Once nothing is busy. */
void spated_channels_free(struct spated *spated);

#endif

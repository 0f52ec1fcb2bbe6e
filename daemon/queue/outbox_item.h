/* A file or a folder in an outbox, and what is done with it on disk. */
#ifndef SPATE_DAEMON_QUEUE_OUTBOX_ITEM_H
#define SPATE_DAEMON_QUEUE_OUTBOX_ITEM_H

#include "daemon/queue/queue.h"
#include "daemon/queue/tree.h"

#define SPATED_UNSENT_SUFFIX ".unsent"
#define SPATED_SENT_SUFFIX ".was-sent"

struct spated_item {
    struct spated_parcel parcel; /* while it is queued */
    TAILQ_ENTRY(spated_item) link;
    struct spated_outbox *outbox;
    char name[NAME_MAX + 1];

    /* What is known of how it came. */
    enum { SPATED_FOUND, SPATED_MOVED_IN, SPATED_BEING_WRITTEN, SPATED_CLOSED } arrival;
    bool has_changed; /* since it was last inspected */
    uint64_t due_ns;  /* for that */
    unsigned times_found_open;
    bool is_queued;
    bool is_stuck; /* it could not be put away, and must not be sent again and again */

    /* For workers, while it is queued. */
    int outbox_fd;
    struct spate_config *held;
    const char *sent_path;   /* in that; empty to delete it */
    struct spated_tree tree; /* as it was at the latest try */
    Spate__Control__Send send;
    ProtobufCBinaryData send_name;
};

/* How much longer it must be left alone to count as whole; 0 or less if it does. */
double spated_item_seconds_to_settle(const struct spated_item *item,
                                     const struct spated_tree *tree);

/* The first and third of a struct spated_parcel_kind. */
int spated_item_open(struct spated_parcel *parcel, struct spate_failure *err);
int spated_item_put_away(struct spated_parcel *parcel, struct spate_failure *err);

#endif

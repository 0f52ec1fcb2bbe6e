/* What to ask of an engine, and the parts of it that sends and receives have in common. */
#ifndef SPATE_CLIENT_ORDER_H
#define SPATE_CLIENT_ORDER_H

#include <stdbool.h>
#include <stddef.h>

#include "daemon/keys/key_file.h"
#include "daemon/porter/server.h"
#include "proto/error.h"
#include "proto/schema/control.pb-c.h"

#define SPATE_ORDER_KEYS 2U /* the group key, and a signing or a second key */

struct spate_order {
    Spate__Control__Request request;
    struct spate_porter_terms files; /* the descriptors of its kind, which stay the caller's */
    bool to_daemon;
    const char *socket_path; /* NULL for the usual one */
    struct spate_loaded_key keys[SPATE_ORDER_KEYS];
    size_t key_count;
};

/* Returns 0, or SPATE_FAULT_INVALID for a flag that is neither common nor in `own_flags`. */
int spate_order_init(struct spate_order *order, uint64_t flags, uint64_t own_flags,
                     const char *socket_path, const char *channel, struct spate_failure *err);

/* Fails if a channel is named and the option, which is the channel's to decide, is given too. */
int spate_order_leave_to_channel(const struct spate_order *order, bool given, const char *option,
                                 struct spate_failure *err);

/* Points *field at the key, which the order then holds. A NULL path loads nothing. */
int spate_order_load_key(struct spate_order *order, enum spate_key_kind kind, const char *path,
                         ProtobufCBinaryData *field, struct spate_failure *err);

void spate_order_wipe(struct spate_order *order);

#endif

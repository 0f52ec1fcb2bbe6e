#include "client/lib/order.h"

#include <sodium.h>

#include "client/include/spate.h"

int spate_order_init(struct spate_order *order, uint64_t flags, uint64_t own_flags,
                     const char *socket_path, const char *channel, struct spate_failure *err)
{
    *order = (struct spate_order){
        .request = SPATE__CONTROL__REQUEST__INIT,
        .to_daemon = (flags & (SPATE_USE_DAEMON | SPATE_SEND_QUEUE)) != 0 || socket_path || channel,
        .socket_path = socket_path,
    };
    if ((flags & ~(own_flags | SPATE_USE_DAEMON)) != 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "`flags` has a bit that is for the other direction, or unknown to "
                          "libspate " SPATE_VERSION "; clear it, or upgrade the library");
    }
    if (channel != NULL && channel[0] == '\0') {
        return spate_fail(err, SPATE_FAULT_INVALID, "the channel has no name; give it one");
    }
    if (channel != NULL) {
        order->request.channel = (char *)channel;
    }
    order->request.queue = (flags & SPATE_SEND_QUEUE) != 0;
    return 0;
}

int spate_order_leave_to_channel(const struct spate_order *order, bool given, const char *option,
                                 struct spate_failure *err)
{
    if (given && order->request.channel[0] != '\0') {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "with --channel, spated's configuration decides %s; keep one of the two",
                          option);
    }
    return 0;
}

int spate_order_load_key(struct spate_order *order, enum spate_key_kind kind, const char *path,
                         ProtobufCBinaryData *field, struct spate_failure *err)
{
    if (path == NULL) {
        return 0;
    }
    struct spate_loaded_key *key = &order->keys[order->key_count++];
    *field = (ProtobufCBinaryData){sizeof key->bytes, key->bytes};
    return kind == SPATE_SIGNING_KEY ? spate_signing_key_load(path, key, err)
                                     : spate_key_file_load(path, key, err);
}

void spate_order_wipe(struct spate_order *order)
{
    sodium_memzero(order->keys, sizeof order->keys);
}

/* Errands and what they yield, as the messages of porter.proto. No I/O. Neither end trusts the
 * other, so unpacking checks every field. */
#ifndef SPATE_DAEMON_PORTER_MESSAGE_H
#define SPATE_DAEMON_PORTER_MESSAGE_H

#include <stdbool.h>

#include "daemon/porter/errand.h"
#include "proto/transfer/extent.h"

#define SPATE_PORTER_VERSION 1U
#define SPATE_PORTER_PACKET_BYTES (SPATE_ERRAND_TEXT_BYTES + 256)

/* An errand with room for its names. */
struct spate_call {
    struct spate_errand errand;
    char name[SPATE_MAX_NAME_BYTES + 1];
    char other_name[SPATE_MAX_TARGET_BYTES + 1];
};

/* Both return the length. */
size_t spate_call_pack(const struct spate_errand *errand,
                       uint8_t packet[SPATE_PORTER_PACKET_BYTES]);
size_t spate_reply_pack(Spate__Porter__Verb verb, int error, const struct spate_yield *yield,
                        uint8_t packet[SPATE_PORTER_PACKET_BYTES]);

/* Returns 0, or the errno to answer with. It sets the verb either way. */
int spate_call_unpack(const uint8_t *packet, size_t length, struct spate_call *call);

/* Returns false unless it is a sound reply to that verb. */
bool spate_reply_unpack(const uint8_t *packet, size_t length, Spate__Porter__Verb verb, int *error,
                        struct spate_yield *yield);

#endif

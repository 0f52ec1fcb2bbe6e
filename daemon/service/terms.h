/* Completes a request from a channel's settings. What it adds points into the configuration. */
#ifndef SPATE_DAEMON_SERVICE_TERMS_H
#define SPATE_DAEMON_SERVICE_TERMS_H

#include "daemon/service/channel.h"

struct spated_receive_terms {
    Spate__Control__Receive receive;
    ProtobufCBinaryData trusted[SPATE_TRUSTED_MAX];
};

/* Refuses a request that would set what only the channel may: keys, and where packets go. */
int spated_terms_check(const Spate__Control__Request *request, struct spate_failure *err);

/* For the channel that has no name, these change nothing. The first fails if the channel has been
 * removed, or has nowhere to send. */
int spated_terms_for_send(const struct spated_channel *channel, Spate__Control__Send *send,
                          struct spate_failure *err);
void spated_terms_for_receive(const struct spated_channel *channel,
                              struct spated_receive_terms *terms);

#endif

/* How each of a sender's receivers is doing, for its Progress. */
#ifndef SPATE_DAEMON_JOBS_MEMBERS_H
#define SPATE_DAEMON_JOBS_MEMBERS_H

#include "daemon/net/address.h"
#include "proto/schema/control.pb-c.h"
#include "proto/sender/sender.h"

#define SPATE_MOST_MEMBERS 256U

struct spate_members {
    Spate__Control__Member *list[SPATE_MOST_MEMBERS];
    size_t count;
    Spate__Control__Member each[SPATE_MOST_MEMBERS];
    char addresses[SPATE_MOST_MEMBERS][SPATE_ADDRESS_TEXT_MAX];
};

/* Roughly: a receiver counts blocks, which are taken to be of one size. */
uint64_t spate_member_done_bytes(const struct spate_peer *peer,
                                 const struct spate_sender_status *status,
                                 const struct spate_offer *offer);

/* Those still at work come first. */
void spate_members_list(struct spate_members *members, const struct spate_sender *sender,
                        const struct spate_sender_status *status, const struct spate_offer *offer);

#endif

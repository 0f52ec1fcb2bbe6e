/* One direction of a relay: a channel model, the datagrams that it delays, and their timer. */
#ifndef SPATE_DAEMON_LANE_H
#define SPATE_DAEMON_LANE_H

#include <event2/event.h>

#include "daemon/net/udp.h"
#include "daemon/relay/delay_line.h"
#include "daemon/relay/relay.h"

/* Where datagrams go when they are due. */
struct spate_lane_exit {
    bool (*deliver)(void *context, const struct spate_held *held); /* false if it had to drop it */
    void (*flush)(void *context);                                  /* after each few of them */
    void *context;
};

struct spate_lane {
    struct spate_channel channel;
    struct spate_damage damage;
    bool soft;
    struct spate_relay_alarm alarm;
    struct spate_delay_line line;
    struct spate_lane_exit exit;
    struct event *timer;
    uint64_t too_long;
    uint64_t delivered;
    uint64_t dropped; /* by the relay itself, rather than by the model */
};

enum spate_lane_way { SPATE_LANE_FORWARD, SPATE_LANE_BACKWARD };

/* Takes a zeroed lane. False if memory is short. */
bool spate_lane_init(struct spate_lane *lane, struct event_base *loop,
                     const struct spate_relay_options *options, enum spate_lane_way way,
                     struct spate_lane_exit exit);
void spate_lane_clear(struct spate_lane *lane);

/* It may overwrite the datagram. After a batch of offers, call spate_lane_release. */
void spate_lane_offer(struct spate_lane *lane, const struct spate_datagram *datagram,
                      uint64_t owner);

/* Delivers what is due, and sets the timer for the rest. */
void spate_lane_release(struct spate_lane *lane);

struct spate_relay_counts spate_lane_counts(const struct spate_lane *lane);

#endif

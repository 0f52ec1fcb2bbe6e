/* A UDP relay that behaves as a bad link. What clients send to `listen` goes on to `to`, and each
 * answer goes back to the client that it is for. Each direction has its own seeded channel model.
 */
#ifndef SPATE_DAEMON_RELAY_H
#define SPATE_DAEMON_RELAY_H

#include <stdint.h>

#include "daemon/net/address.h"
#include "daemon/net/udp.h"
#include "proto/channel/channel.h"
#include "proto/channel/damage.h"
#include "proto/error.h"

/* One more client takes the place of the one that has been silent longest. */
#define SPATE_RELAY_MAX_CLIENTS 64U

/* Memory for datagrams on their way, in each direction. More than this counts as overflow. */
#define SPATE_RELAY_MAX_HELD_BYTES (64U << 20)

/* The limit on a queue, and on a policer's bucket. */
#define SPATE_RELAY_MAX_QUEUE_BYTES (1U << 30)

/* The limit on delay, and on jitter: a minute. */
#define SPATE_RELAY_MAX_DELAY_NS 60000000000U

/* The longest datagram whose soft values fit in one. */
#define SPATE_RELAY_MAX_SOFT_BYTES (SPATE_UDP_MAX_BYTES / 8)

struct spate_relay;

/* Told of the first datagram in each direction that is too long for soft values. May be zero. */
struct spate_relay_alarm {
    void (*too_long)(void *context, size_t length);
    void *context;
};

struct spate_relay_options {
    union spate_address listen; /* a local address (port 0 picks a free one), or a group to join */
    union spate_address to;     /* a host or a group */
    const char *interface;      /* for whichever is a group; NULL leaves it to the routing table */
    struct spate_channel_settings forward;  /* from the clients to `to` */
    struct spate_channel_settings backward; /* the answers */
    struct spate_damage_settings forward_damage, backward_damage;
    bool soft; /* both ways, deliver a soft value for each bit; a rate still counts what was sent */
    struct spate_relay_alarm alarm;
    uint64_t seed;
    uint64_t duration_ns; /* 0 runs until it is stopped */
};

/* Once no datagram is on its way,
 * offered + duplicated = too_long + lost + overflowed + delivered. */
struct spate_relay_counts {
    uint64_t offered;
    uint64_t too_long;   /* for soft values */
    uint64_t lost;       /* by chance */
    uint64_t overflowed; /* for want of room at the rate limit, or in the relay */
    uint64_t duplicated;
    uint64_t delivered;
    uint64_t bits, flips; /* in the datagrams that the link passed, a doubled one counting once */
};

/* Checks the options and starts to listen. Returns 0, SPATE_FAULT_INVALID, SPATE_FAULT_LIMIT,
 * SPATE_FAULT_NETWORK or SPATE_FAULT_MEMORY. */
int spate_relay_open(const struct spate_relay_options *options, struct spate_relay **relay,
                     struct spate_failure *err);
void spate_relay_close(struct spate_relay *relay);

/* Where it listens, with the port filled in. */
void spate_relay_address(const struct spate_relay *relay, union spate_address *address);

/* Relays on an event loop of its own. Returns 0 when the duration is over or it was stopped. */
int spate_relay_run(struct spate_relay *relay, struct spate_failure *err);

/* Makes spate_relay_run return. Safe from a signal handler, from another thread, and beforehand. */
void spate_relay_stop(struct spate_relay *relay);

/* Not while another thread is in spate_relay_run. */
void spate_relay_count(const struct spate_relay *relay, struct spate_relay_counts *forward,
                       struct spate_relay_counts *backward);

#endif

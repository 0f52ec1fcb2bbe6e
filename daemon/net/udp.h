/* A non-blocking UDP socket that moves datagrams in batches: with GSO and GRO where the kernel and
 * the NIC allow them, and with sendmmsg and recvmmsg alone where they do not. */
#ifndef SPATE_DAEMON_UDP_H
#define SPATE_DAEMON_UDP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "daemon/net/address.h"
#include "proto/error.h"

#define SPATE_UDP_MAX_BYTES 65472U /* the soft values of a link's longest datagram */
#define SPATE_UDP_MAX_DSCP 63U

struct spate_udp;

struct spate_udp_options {
    const char *interface; /* NULL or empty leaves it to interface_choice.h */
    uint32_t ttl;          /* up to 255; 0 keeps the kernel's default */
    uint32_t dscp;         /* up to 63 */
};

struct spate_datagram {
    uint8_t *bytes; /* the handler may overwrite them */
    size_t length;
    const union spate_address *from;
};

typedef void spate_datagram_handler(void *context, const struct spate_datagram *datagram);

/* Opens a socket on a free port, for sending to `to` (a host or a group) and hearing answers from
 * anyone. One toward a group can also send to hosts of that family, by their own routes. Its
 * datagrams are never fragmented. */
int spate_udp_open_toward(const union spate_address *to, const struct spate_udp_options *options,
                          struct spate_udp **udp, struct spate_failure *err);

/* Opens a socket on `local`, where [::] takes IPv4 as well. With a group, it joins that group,
 * hears no other, and shares the port with other members on this host, of which only one gets what
 * is sent to the port by unicast. The port is then still that of `local`, and a host address in
 * `local` only chooses the interface. */
int spate_udp_open_listening(const union spate_address *local, const union spate_address *group,
                             const struct spate_udp_options *options, struct spate_udp **udp,
                             struct spate_failure *err);

/* The same, but hears the group only from the host `source`, unless that is NULL. */
int spate_udp_open_for_source(const union spate_address *local, const union spate_address *group,
                              const union spate_address *source,
                              const struct spate_udp_options *options, struct spate_udp **udp,
                              struct spate_failure *err);

void spate_udp_close(struct spate_udp *udp);

int spate_udp_fd(const struct spate_udp *udp);
void spate_udp_local_address(const struct spate_udp *udp, union spate_address *address);

/* The MTU of the route to the address the socket was opened toward, or 0 if it is not known. */
uint32_t spate_udp_route_mtu(const struct spate_udp *udp);

/* The interface that it sends by or is confined to, or those it has joined its group on, as in
 * "eth0, eth1". Empty if it listens on them all, or has no route yet. */
const char *spate_udp_interface(const struct spate_udp *udp);

/* Marks what is flushed from now on. A value above SPATE_UDP_MAX_DSCP changes nothing. */
void spate_udp_set_dscp(struct spate_udp *udp, uint32_t dscp);

/* How many datagrams of this length the kernel surely holds for us before it drops one. */
uint32_t spate_udp_buffered_datagrams(const struct spate_udp *udp, size_t length);

/* A count that rises, and may wrap, whenever the socket has had to drop what arrived. */
uint32_t spate_udp_drops(const struct spate_udp *udp);

/* False once segmentation offload has been refused. */
bool spate_udp_offloads(const struct spate_udp *udp);

/* Returns room for one datagram of up to SPATE_UDP_MAX_BYTES, or NULL when the batch is full and
 * must be flushed. The datagram joins the batch when spate_udp_queue gives its length. */
uint8_t *spate_udp_reserve(struct spate_udp *udp);
void spate_udp_queue(struct spate_udp *udp, size_t length, const union spate_address *to);

enum { SPATE_UDP_BLOCKED = 1 };

/* Sends the batch. Returns 0 when it is empty, SPATE_UDP_BLOCKED when the rest must wait until the
 * socket is writable, or SPATE_FAULT_NETWORK when no retry can help. Datagrams refused for a
 * passing reason (no route, no buffers, a firewall) count as lost on the way. A fault
 * empties the batch. */
int spate_udp_flush(struct spate_udp *udp, struct spate_failure *err);

/* The errno of the latest passing refusal, or 0 if the latest datagram left. */
int spate_udp_last_refusal(const struct spate_udp *udp);

/* Reads one batch and hands over each datagram in it. Returns how many; 0 when none waits. One
 * longer than SPATE_UDP_MAX_BYTES is dropped. The handler may send, but not close the socket. */
size_t spate_udp_receive(struct spate_udp *udp, spate_datagram_handler *handler, void *context);

#endif

/* What the tests of the socket layer and the relay share. All traffic stays on loopback. */
#ifndef SPATE_TESTS_SOCKETS_H
#define SPATE_TESTS_SOCKETS_H

#include "daemon/net/udp.h"
#include "tests/unit/unit.h"

enum { HEARD_MAX = 8192 };

/* Datagrams made by queue_numbered, as they arrived. */
struct heard {
    size_t count;
    size_t lengths[HEARD_MAX];
    uint32_t numbers[HEARD_MAX]; /* 0 for one too short to hold its number */
    union spate_address last_from;
};

extern const struct spate_udp_options no_options;
extern const struct spate_udp_options on_loopback;

union spate_address address_of(const char *text);

/* `host` with the port that the socket is bound to. */
union spate_address reach(const struct spate_udp *udp, const char *host);

struct spate_udp *listen_on(const char *local);
struct spate_udp *join_on_loopback(const union spate_address *local, const char *group);
struct spate_udp *open_toward(const union spate_address *to,
                              const struct spate_udp_options *options);

/* Its bytes follow from its number, and are checked on arrival. Flushes when the batch is full. */
void queue_numbered(struct spate_udp *udp, uint32_t number, size_t length,
                    const union spate_address *to);
void flush_all(struct spate_udp *udp);

/* Queues and flushes datagrams numbered from 0. */
void send_numbered(struct spate_udp *udp, uint32_t count, size_t length,
                   const union spate_address *to);

/* Fails the test if nothing comes for a long time. */
void await_readable(int fd);

/* A handler that appends to a struct heard. */
void note_datagram(void *heard, const struct spate_datagram *datagram);

/* Waits for exactly `count` datagrams. The result lasts until the next call. */
const struct heard *hear(struct spate_udp *udp, size_t count);

void assert_failure(int status, const struct spate_failure *err, int code, const char *words);

#endif

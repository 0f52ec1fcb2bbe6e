/* Bounds what the visitors of an HTTP server can take. libevent 2.1 does not count connections,
 * times out only silence, and buffers a chunk's length line without limit. */
#ifndef SPATE_DAEMON_WEB_DOOR_H
#define SPATE_DAEMON_WEB_DOOR_H

#include <event2/http.h>
#include <stdint.h>

#define SPATE_WEB_MOST_VISITORS 32U /* one more displaces the oldest */
#define SPATE_WEB_VISIT_NS UINT64_C(15000000000)
#define SPATE_WEB_HEADER_BYTES 16384U /* room for the cookies of other servers on localhost */

struct spate_door;

/* Gives a listening socket to `http`, or closes it and returns NULL when memory is short. A
 * connection is cut `visit_ns` after it was accepted. */
struct spate_door *spate_door_open(struct event_base *loop, struct evhttp *http, int fd,
                                   uint64_t visit_ns);

/* Has the descriptor closed as soon as the answer is sent, rather than within a second. */
void spate_door_see_out(struct spate_door *door, struct evhttp_connection *connection);

/* Call it after evhttp_free. Does nothing with NULL. */
void spate_door_free(struct spate_door *door);

#endif

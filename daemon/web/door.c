#include "daemon/web/door.h"

#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/listener.h>
#include <stdbool.h>
#include <stdlib.h>
#include <unistd.h>

#include "daemon/engine/clock.h"

#define ROUND_NS UINT64_C(1000000000)
#define MOST_HEARD_BYTES (2 * SPATE_WEB_HEADER_BYTES)

struct visitor {
    struct spate_door *door;
    struct bufferevent *stream; /* NULL in a free place; we hold a reference beside libevent's */
    uint64_t deadline_ns;
    size_t heard_bytes;
};

struct spate_door {
    struct evconnlistener *listener;
    struct event *round; /* clears out those who are done or late, and lets the next one in */
    uint64_t visit_ns;
    struct visitor visitors[SPATE_WEB_MOST_VISITORS];
};

/* bufferevent_free clears the callbacks, whoever else holds a reference. */
static bool has_left(const struct visitor *visitor)
{
    bufferevent_event_cb on_event = NULL;
    bufferevent_getcb(visitor->stream, NULL, NULL, &on_event, NULL);
    return on_event == NULL;
}

static void on_heard(struct evbuffer *input, const struct evbuffer_cb_info *change, void *context)
{
    (void)input;
    struct visitor *visitor = context;
    visitor->heard_bytes += change->n_added;
    if (visitor->heard_bytes > MOST_HEARD_BYTES) {
        visitor->deadline_ns = 0;
        spate_timer_set(visitor->door->round, 0);
    }
}

static void dismiss(struct visitor *visitor)
{
    if (visitor->stream == NULL) {
        return;
    }
    if (!has_left(visitor)) {
        bufferevent_trigger_event(visitor->stream, BEV_EVENT_READING | BEV_EVENT_TIMEOUT, 0);
    }
    evbuffer_remove_cb(bufferevent_get_input(visitor->stream), on_heard, visitor);
    bufferevent_decref(visitor->stream);
    *visitor = (struct visitor){0};
}

static void on_round(evutil_socket_t fd, short what, void *context)
{
    (void)fd;
    (void)what;
    struct spate_door *door = context;
    uint64_t now_ns = spate_clock_ns();
    for (size_t i = 0; i < SPATE_WEB_MOST_VISITORS; i++) {
        struct visitor *visitor = &door->visitors[i];
        if (visitor->stream != NULL && (visitor->deadline_ns <= now_ns || has_left(visitor))) {
            dismiss(visitor);
        }
    }
    spate_timer_set(door->round, now_ns + ROUND_NS);
    evconnlistener_enable(door->listener);
}

/* A free place has the earliest deadline of all. */
static struct visitor *make_room(struct spate_door *door)
{
    struct visitor *first = door->visitors;
    for (size_t i = 1; i < SPATE_WEB_MOST_VISITORS; i++) {
        if (door->visitors[i].deadline_ns < first->deadline_ns) {
            first = &door->visitors[i];
        }
    }
    dismiss(first);
    return first;
}

static struct bufferevent *on_arrival(struct event_base *loop, void *context)
{
    struct spate_door *door = context;
    /* One a turn: libevent would accept until nobody waits, and closes only between callbacks. */
    evconnlistener_disable(door->listener);
    spate_timer_set(door->round, 0);

    struct visitor *visitor = make_room(door);
    struct bufferevent *stream = bufferevent_socket_new(loop, -1, BEV_OPT_CLOSE_ON_FREE);
    if (stream == NULL) {
        return NULL;
    }
    bool is_counted = evbuffer_add_cb(bufferevent_get_input(stream), on_heard, visitor) != NULL;
    bufferevent_incref(stream);
    *visitor = (struct visitor){
        .door = door,
        .stream = stream,
        .deadline_ns = is_counted ? spate_clock_ns() + door->visit_ns : 0,
    };
    return stream;
}

/* Out of descriptors, the socket stays readable and the loop would spin. libevent passes its own
 * context here, so the listener waits for the next round, which is why those never stop. */
static void on_accept_error(struct evconnlistener *listener, void *http)
{
    (void)http;
    evconnlistener_disable(listener);
}

struct spate_door *spate_door_open(struct event_base *loop, struct evhttp *http, int fd,
                                   uint64_t visit_ns)
{
    struct spate_door *door = calloc(1, sizeof *door);
    if (door != NULL && (door->round = evtimer_new(loop, on_round, door)) != NULL) {
        door->listener = evconnlistener_new(loop, NULL, NULL,
                                            LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC, 0, fd);
    }
    if (door == NULL || door->listener == NULL) {
        close(fd);
        spate_door_free(door);
        return NULL;
    }
    if (evhttp_bind_listener(http, door->listener) == NULL) {
        evconnlistener_free(door->listener);
        spate_door_free(door);
        return NULL;
    }
    door->visit_ns = visit_ns;
    spate_timer_set(door->round, 0);
    evconnlistener_set_error_cb(door->listener, on_accept_error);
    evhttp_set_bevcb(http, on_arrival, door);
    evhttp_set_max_headers_size(http, SPATE_WEB_HEADER_BYTES);
    evhttp_set_max_body_size(http, 0);
    /* For a stream that libevent made itself, because ours could not be allocated. */
    evhttp_set_timeout(http, (int)(visit_ns / ROUND_NS) + 1);
    return door;
}

static void on_leaving(struct evhttp_connection *connection, void *context)
{
    (void)connection;
    struct spate_door *door = context;
    spate_timer_set(door->round, 0);
}

void spate_door_see_out(struct spate_door *door, struct evhttp_connection *connection)
{
    evhttp_connection_set_closecb(connection, on_leaving, door);
}

void spate_door_free(struct spate_door *door)
{
    if (door == NULL) {
        return;
    }
    for (size_t i = 0; i < SPATE_WEB_MOST_VISITORS; i++) {
        dismiss(&door->visitors[i]);
    }
    spate_event_free(door->round);
    free(door);
}

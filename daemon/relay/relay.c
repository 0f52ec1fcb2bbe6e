#include "daemon/relay/relay.h"

#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "daemon/engine/clock.h"
#include "daemon/net/udp.h"
#include "daemon/relay/lane.h"
#include "daemon/relay/relay_options.h"

struct port {
    struct spate_udp *udp;
    struct event *readable;
};

/* Each client has its own socket toward the target, so an answer shows whom it is for. */
struct client {
    struct spate_relay *relay;
    union spate_address address;
    struct port port;
    uint64_t id;       /* its place in the table, plus the table's size for each earlier tenant */
    uint64_t heard_at; /* counted in datagrams; 0 marks a free place */
};

struct spate_relay {
    union spate_address to;
    char *to_interface;
    uint64_t duration_ns;
    struct event_base *loop;
    int stop_fd;
    struct event *stop;
    struct spate_failure failure;
    struct port front; /* faces the clients */
    struct port group; /* hears them too, if the relay listens on a group */
    struct spate_lane forward;
    struct spate_lane backward;
    uint64_t heard;
    struct client clients[SPATE_RELAY_MAX_CLIENTS];
};

static int watch(struct spate_relay *relay, struct port *port, event_callback_fn on_readable,
                 void *context, struct spate_failure *err)
{
    port->readable =
        event_new(relay->loop, spate_udp_fd(port->udp), EV_READ | EV_PERSIST, on_readable, context);
    return port->readable && event_add(port->readable, NULL) == 0 ? 0 : spate_fail_memory(err);
}

static void close_port(struct port *port)
{
    spate_event_free(port->readable);
    spate_udp_close(port->udp);
    *port = (struct port){0};
}

/* What a full socket will not take stays in the batch, and goes with the next flush. */
static void flush_port(struct spate_relay *relay, struct port *port)
{
    if (port->udp && spate_udp_flush(port->udp, &relay->failure) < 0) {
        event_base_loopbreak(relay->loop);
    }
}

static bool queue_on(struct spate_relay *relay, struct port *port, const struct spate_held *held,
                     const union spate_address *to)
{
    if (!spate_udp_reserve(port->udp)) {
        flush_port(relay, port);
    }
    uint8_t *room = spate_udp_reserve(port->udp);
    if (room) {
        memcpy(room, held->bytes, held->length);
        spate_udp_queue(port->udp, held->length, to);
    }
    return room != NULL;
}

/* NULL if another client has taken its place since. */
static struct client *owner_of(struct spate_relay *relay, const struct spate_held *held)
{
    struct client *client = &relay->clients[held->owner % SPATE_RELAY_MAX_CLIENTS];
    return client->id == held->owner ? client : NULL;
}

static bool deliver_forward(void *context, const struct spate_held *held)
{
    struct spate_relay *relay = context;
    struct client *client = owner_of(relay, held);
    return client && queue_on(relay, &client->port, held, &relay->to);
}

static void flush_forward(void *context)
{
    struct spate_relay *relay = context;
    for (size_t i = 0; i < SPATE_RELAY_MAX_CLIENTS; i++) {
        flush_port(relay, &relay->clients[i].port);
    }
}

static bool deliver_backward(void *context, const struct spate_held *held)
{
    struct spate_relay *relay = context;
    struct client *client = owner_of(relay, held);
    return client && queue_on(relay, &relay->front, held, &client->address);
}

static void flush_backward(void *context)
{
    struct spate_relay *relay = context;
    flush_port(relay, &relay->front);
}

static void take_answer(void *context, const struct spate_datagram *datagram)
{
    struct client *client = context;
    spate_lane_offer(&client->relay->backward, datagram, client->id);
}

static void on_answers(evutil_socket_t fd, short what, void *context)
{
    (void)fd;
    (void)what;
    struct client *client = context;
    spate_udp_receive(client->port.udp, take_answer, client);
    spate_lane_release(&client->relay->backward);
}

static int open_client_port(struct client *client, struct spate_failure *err)
{
    struct spate_relay *relay = client->relay;
    struct spate_udp_options options = {.interface = relay->to_interface};
    close_port(&client->port);
    int status = spate_udp_open_toward(&relay->to, &options, &client->port.udp, err);
    return status < 0 ? status : watch(relay, &client->port, on_answers, client, err);
}

/* Finds the client, or seats it in a free place or the stalest one. NULL if that fails. */
static struct client *client_at(struct spate_relay *relay, const union spate_address *address)
{
    struct client *stalest = relay->clients;
    for (size_t i = 0; i < SPATE_RELAY_MAX_CLIENTS; i++) {
        struct client *client = &relay->clients[i];
        if (client->heard_at != 0 && spate_address_equal(&client->address, address)) {
            return client;
        }
        stalest = client->heard_at < stalest->heard_at ? client : stalest;
    }
    stalest->id += SPATE_RELAY_MAX_CLIENTS;
    stalest->address = *address;
    stalest->heard_at = 0;
    return open_client_port(stalest, &relay->failure) == 0 ? stalest : NULL;
}

static void take_request(void *context, const struct spate_datagram *datagram)
{
    struct spate_relay *relay = context;
    struct client *client = client_at(relay, datagram->from);
    if (!client) {
        event_base_loopbreak(relay->loop);
        return;
    }
    client->heard_at = ++relay->heard;
    spate_lane_offer(&relay->forward, datagram, client->id);
}

static void on_requests(evutil_socket_t fd, short what, void *context)
{
    (void)what;
    struct spate_relay *relay = context;
    struct port *port = fd == spate_udp_fd(relay->front.udp) ? &relay->front : &relay->group;
    spate_udp_receive(port->udp, take_request, relay);
    spate_lane_release(&relay->forward);
}

static void on_stop(evutil_socket_t fd, short what, void *loop)
{
    (void)fd;
    (void)what;
    event_base_loopbreak(loop);
}

static int set_up_loop(struct spate_relay *relay, const struct spate_relay_options *options,
                       struct spate_failure *err)
{
    relay->stop_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    relay->loop = relay->stop_fd >= 0 ? spate_precise_loop_new(0) : NULL;
    if (!relay->loop) {
        return spate_fail(err, SPATE_FAULT_NETWORK,
                          "cannot start an event loop: %s; check the limit on open files",
                          strerror(errno));
    }
    relay->stop = event_new(relay->loop, relay->stop_fd, EV_READ, on_stop, relay->loop);
    bool ready = relay->stop &&
                 spate_lane_init(&relay->forward, relay->loop, options, SPATE_LANE_FORWARD,
                                 (struct spate_lane_exit){deliver_forward, flush_forward, relay}) &&
                 spate_lane_init(&relay->backward, relay->loop, options, SPATE_LANE_BACKWARD,
                                 (struct spate_lane_exit){deliver_backward, flush_backward, relay});
    return ready ? 0 : spate_fail_memory(err);
}

/* Relays in one group share its port, so each answers from another, where it alone is reached. */
static int join_group(struct spate_relay *relay, const union spate_address *group,
                      const struct spate_udp_options *options, struct spate_failure *err)
{
    if (spate_udp_open_listening(group, group, options, &relay->group.udp, err) < 0 ||
        watch(relay, &relay->group, on_requests, relay, err) < 0) {
        return err->code;
    }
    union spate_address joined;
    spate_udp_local_address(relay->group.udp, &joined);
    return spate_udp_open_toward(&joined, options, &relay->front.udp, err);
}

static int set_up_sockets(struct spate_relay *relay, const struct spate_relay_options *options,
                          struct spate_failure *err)
{
    struct spate_udp_options front = {.interface = options->interface};
    bool joins = spate_address_is_multicast(&options->listen);
    if (spate_address_is_multicast(&options->to) && options->interface) {
        front.interface = joins ? options->interface : NULL;
        relay->to_interface = strdup(options->interface);
        if (!relay->to_interface) {
            return spate_fail_memory(err);
        }
    }
    int status =
        joins ? join_group(relay, &options->listen, &front, err)
              : spate_udp_open_listening(&options->listen, NULL, &front, &relay->front.udp, err);
    if (status < 0 || watch(relay, &relay->front, on_requests, relay, err) < 0) {
        return err->code;
    }
    /* Tried now, so that a bad target is refused before any client comes. */
    return open_client_port(&relay->clients[0], err);
}

int spate_relay_open(const struct spate_relay_options *options, struct spate_relay **relay,
                     struct spate_failure *err)
{
    if (spate_relay_options_check(options, err) < 0) {
        return err->code;
    }
    struct spate_relay *made = calloc(1, sizeof *made);
    if (!made) {
        return spate_fail_memory(err);
    }
    made->to = options->to;
    made->duration_ns = options->duration_ns;
    for (size_t i = 0; i < SPATE_RELAY_MAX_CLIENTS; i++) {
        made->clients[i] = (struct client){.relay = made, .id = i};
    }
    if (set_up_loop(made, options, err) < 0 || set_up_sockets(made, options, err) < 0) {
        spate_relay_close(made);
        return err->code;
    }
    *relay = made;
    return 0;
}

void spate_relay_close(struct spate_relay *relay)
{
    if (!relay) {
        return;
    }
    for (size_t i = 0; i < SPATE_RELAY_MAX_CLIENTS; i++) {
        close_port(&relay->clients[i].port);
    }
    close_port(&relay->front);
    close_port(&relay->group);
    spate_lane_clear(&relay->forward);
    spate_lane_clear(&relay->backward);
    spate_event_free(relay->stop);
    if (relay->loop) {
        event_base_free(relay->loop);
    }
    if (relay->stop_fd >= 0) {
        close(relay->stop_fd);
    }
    free(relay->to_interface);
    free(relay);
}

void spate_relay_address(const struct spate_relay *relay, union spate_address *address)
{
    spate_udp_local_address(relay->group.udp ? relay->group.udp : relay->front.udp, address);
}

int spate_relay_run(struct spate_relay *relay, struct spate_failure *err)
{
    struct timeval duration = {(time_t)(relay->duration_ns / 1000000000),
                               (suseconds_t)(relay->duration_ns % 1000000000 / 1000)};
    if (event_add(relay->stop, relay->duration_ns > 0 ? &duration : NULL) != 0 ||
        event_base_dispatch(relay->loop) < 0) {
        return spate_fail(err, SPATE_FAULT_NETWORK, "the event loop failed: %s; start it again",
                          strerror(errno));
    }
    if (relay->failure.code < 0) {
        *err = relay->failure;
    }
    return relay->failure.code;
}

void spate_relay_stop(struct spate_relay *relay)
{
    int saved = errno; /* this may be a signal handler */
    (void)eventfd_write(relay->stop_fd, 1);
    errno = saved;
}

void spate_relay_count(const struct spate_relay *relay, struct spate_relay_counts *forward,
                       struct spate_relay_counts *backward)
{
    *forward = spate_lane_counts(&relay->forward);
    *backward = spate_lane_counts(&relay->backward);
}

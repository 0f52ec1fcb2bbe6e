#include "daemon/control/connection.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/control/backlog.h"
#include "daemon/engine/clock.h"

enum stage { AWAITING_HELLO, AWAITING_REQUEST, RUNNING, FINISHED };

struct spate_connection {
    const struct spate_connection_host *host;
    void *context;
    int socket;
    struct event *readable;
    struct event *writable;
    struct spate_frame_reader reader;
    struct evbuffer *backlog;
    enum stage stage;
    struct spate_failure failure; /* once set, all that the client has still to hear */
};

static void free_connection(struct spate_connection *connection)
{
    spate_event_free(connection->readable);
    spate_event_free(connection->writable);
    if (connection->backlog != NULL) {
        evbuffer_free(connection->backlog);
    }
    spate_frame_reader_clear(&connection->reader);
    close(connection->socket);
    free(connection);
}

/* Writing, cancelling and closing are left to on_writable, so that none happens inside the job. */
static void wake_writer(struct spate_connection *connection)
{
    event_active(connection->writable, EV_WRITE, 0);
}

static void add_failure_as_last_event(struct spate_connection *connection)
{
    struct spate_failure *failure = &connection->failure;
    Spate__Control__Finished finished = SPATE__CONTROL__FINISHED__INIT;
    finished.error = (Spate__Control__ErrorCode)-failure->code;
    finished.message = (ProtobufCBinaryData){strlen(failure->message), (uint8_t *)failure->message};
    Spate__Control__Event event = SPATE__CONTROL__EVENT__INIT;
    event.kind_case = SPATE__CONTROL__EVENT__KIND_FINISHED;
    event.finished = &finished;

    /* Without memory even for this, the closing socket has to tell the client. */
    struct spate_failure ignored;
    (void)spate_backlog_add(connection->backlog, &event, &ignored);
}

static void finish(struct spate_connection *connection)
{
    if (connection->failure.code != 0) {
        add_failure_as_last_event(connection);
    }
    connection->stage = FINISHED;
    event_del(connection->readable);
}

static void on_job_event(void *context, const Spate__Control__Event *event)
{
    struct spate_connection *connection = context;
    if (connection->failure.code == 0) {
        (void)spate_backlog_add(connection->backlog, event, &connection->failure);
    }
    if (event->kind_case == SPATE__CONTROL__EVENT__KIND_FINISHED) {
        finish(connection);
    }
    wake_writer(connection);
}

static void on_writable(evutil_socket_t socket, short what, void *context)
{
    (void)what;
    struct spate_connection *connection = context;
    if (connection->failure.code != 0 && connection->stage < RUNNING) {
        finish(connection);
    }
    (void)spate_backlog_flush(connection->backlog, socket, &connection->failure);
    if (connection->failure.code != 0 && connection->stage == RUNNING) {
        connection->host->cancel(connection->context);
    }

    if (evbuffer_get_length(connection->backlog) > 0) {
        event_add(connection->writable, NULL);
    } else if (connection->stage == FINISHED) {
        void (*on_closed)(void *) = connection->host->closed;
        void *owner = connection->context;
        free_connection(connection);
        on_closed(owner);
    }
}

int spate_fail_second_request(struct spate_failure *err)
{
    return spate_fail(err, SPATE_FAULT_PROTOCOL,
                      "a connection takes one request; open another for the next");
}

static int take_frame(struct spate_connection *connection, struct spate_failure *err)
{
    const struct spate_connection_host *host = connection->host;
    struct spate_frame_reader *reader = &connection->reader;
    int status = 0;
    if (connection->stage == AWAITING_HELLO) {
        status = spate_control_check_hello(reader->message, reader->length, err);
        connection->stage = AWAITING_REQUEST;
    } else if (connection->stage == AWAITING_REQUEST) {
        struct spate_job_listener listener = {on_job_event, connection};
        connection->stage = RUNNING;
        status = host->start(connection->context, reader, listener, err);
        connection->stage = status < 0 ? AWAITING_REQUEST : connection->stage;
    } else {
        status = host->follow ? host->follow(connection->context, reader, err)
                              : spate_fail_second_request(err);
    }
    spate_frame_reader_clear(reader);
    return status;
}

static void on_readable(evutil_socket_t socket, short what, void *context)
{
    (void)what;
    struct spate_connection *connection = context;
    struct spate_failure err;
    int state = spate_frame_reader_fill(&connection->reader, socket, &err);
    if (state == SPATE_READER_WAITING ||
        (state == SPATE_READER_WHOLE && take_frame(connection, &err) == 0)) {
        return;
    }

    event_del(connection->readable);
    if (state == SPATE_READER_CLOSED && connection->stage == RUNNING) {
        /* The client may still be reading, and the job says best how far it came. */
        connection->host->cancel(connection->context);
        return;
    }
    if (state == SPATE_READER_CLOSED) {
        spate_fail(&err, SPATE_FAULT_CANCELLED, "cancelled");
    }
    connection->failure = err;
    wake_writer(connection);
}

struct spate_connection *spate_connection_open(struct event_base *loop, int socket,
                                               const struct spate_connection_host *host,
                                               void *context)
{
    struct spate_connection *connection = calloc(1, sizeof *connection);
    if (connection == NULL) {
        close(socket);
        return NULL;
    }
    struct spate_failure ignored;
    connection->host = host;
    connection->context = context;
    connection->socket = socket;
    connection->readable = event_new(loop, socket, EV_READ | EV_PERSIST, on_readable, connection);
    connection->writable = event_new(loop, socket, EV_WRITE, on_writable, connection);
    connection->backlog = evbuffer_new();
    if (connection->readable == NULL || connection->writable == NULL ||
        connection->backlog == NULL || spate_backlog_add_hello(connection->backlog, &ignored) < 0 ||
        event_add(connection->readable, NULL) < 0) {
        free_connection(connection);
        return NULL;
    }
    wake_writer(connection);
    return connection;
}

void spate_connection_refuse(struct spate_connection *connection, const struct spate_failure *why)
{
    if (connection->stage < RUNNING) {
        event_del(connection->readable);
        connection->failure = *why;
        wake_writer(connection);
    }
}

bool spate_connection_is_behind(const struct spate_connection *connection)
{
    return evbuffer_get_length(connection->backlog) > 0;
}

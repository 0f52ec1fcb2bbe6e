#include "daemon/control/backlog.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>

#include "proto/control/frame.h"

static int add_and_free(struct evbuffer *backlog, struct spate_control_frame *frame,
                        struct spate_failure *err)
{
    int added = evbuffer_add(backlog, frame->bytes, frame->length);
    spate_control_frame_free(frame);
    return added == 0 ? 0 : spate_fail_memory(err);
}

int spate_backlog_add_hello(struct evbuffer *backlog, struct spate_failure *err)
{
    struct spate_control_frame frame;
    if (spate_control_pack_hello(&frame, err) < 0) {
        return err->code;
    }
    return add_and_free(backlog, &frame, err);
}

int spate_backlog_add(struct evbuffer *backlog, const Spate__Control__Event *event,
                      struct spate_failure *err)
{
    size_t unread = evbuffer_get_length(backlog);
    if (event->kind_case == SPATE__CONTROL__EVENT__KIND_PROGRESS &&
        unread > SPATE_BACKLOG_STALE_BYTES) {
        return 0;
    }
    if (event->kind_case != SPATE__CONTROL__EVENT__KIND_FINISHED &&
        unread > SPATE_BACKLOG_MAX_BYTES) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "stopped because %u MiB of events went unread; read them as they come",
                          SPATE_BACKLOG_MAX_BYTES >> 20);
    }
    struct spate_control_frame frame;
    if (spate_control_pack(&event->base, &frame, err) < 0) {
        return err->code;
    }
    return add_and_free(backlog, &frame, err);
}

int spate_backlog_flush(struct evbuffer *backlog, int socket, struct spate_failure *err)
{
    while (evbuffer_get_length(backlog) > 0) {
        /* Not evbuffer_write, which would raise SIGPIPE. */
        struct evbuffer_iovec first;
        evbuffer_peek(backlog, -1, NULL, &first, 1);
        ssize_t sent = send(socket, first.iov_base, first.iov_len, MSG_DONTWAIT | MSG_NOSIGNAL);
        if (sent < 0 && (errno == EAGAIN || errno == EINTR)) {
            return 0;
        }
        if (sent < 0) {
            spate_fail(err, SPATE_FAULT_PEER, "the client has gone: %s", strerror(errno));
            evbuffer_drain(backlog, evbuffer_get_length(backlog));
            return err->code;
        }
        evbuffer_drain(backlog, (size_t)sent);
    }
    return 0;
}

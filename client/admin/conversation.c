#include "client/admin/conversation.h"

#include <poll.h>
#include <unistd.h>

#include "daemon/control/submit.h"

int conversation_open(struct conversation *conversation, const char *path,
                      const Spate__Control__Request *request, struct spate_failure *err)
{
    int socket = spate_control_connect(path, err);
    if (socket < 0) {
        return socket;
    }
    if (spate_submit(socket, request, NULL, 0, err) < 0) {
        close(socket);
        return err->code;
    }
    *conversation =
        (struct conversation){.socket = socket, .patience_ms = CONVERSATION_PATIENCE_MS};
    return 0;
}

static int await_frame(struct conversation *conversation, struct spate_failure *err)
{
    spate_frame_reader_clear(&conversation->reader);
    for (;;) {
        int state = spate_frame_reader_fill(&conversation->reader, conversation->socket, err);
        if (state == SPATE_READER_CLOSED) {
            return spate_fail(err, SPATE_FAULT_PEER,
                              "spated has hung up; see `systemctl status spated`");
        }
        if (state != SPATE_READER_WAITING) {
            return state < 0 ? state : 0;
        }
        struct pollfd readable = {.fd = conversation->socket, .events = POLLIN};
        if (poll(&readable, 1, conversation->patience_ms) == 0) {
            return spate_fail(err, SPATE_FAULT_TIMEOUT,
                              "spated has not answered for %g s; see `systemctl status spated`",
                              conversation->patience_ms / 1e3);
        }
    }
}

static int await_event(struct conversation *conversation, struct spate_failure *err)
{
    const struct spate_frame_reader *reader = &conversation->reader;
    if (!conversation->greeted &&
        (await_frame(conversation, err) < 0 ||
         spate_control_check_hello(reader->message, reader->length, err) < 0)) {
        return err->code;
    }
    conversation->greeted = true;
    if (await_frame(conversation, err) < 0) {
        return err->code;
    }
    spate__control__event__free_unpacked(conversation->event, NULL);
    conversation->event = spate__control__event__unpack(NULL, reader->length, reader->message);
    if (conversation->event == NULL) {
        return spate_fail(err, SPATE_FAULT_PROTOCOL,
                          "cannot decode the answer; check that the socket is spated's, and that "
                          "memory is not short");
    }
    return 0;
}

static int result_of(const Spate__Control__Finished *finished, struct spate_failure *err)
{
    if (finished->outcome == SPATE__CONTROL__OUTCOME__OUTCOME_DELIVERED) {
        return 0;
    }
    int code = (int)finished->error > 0 ? -(int)finished->error : SPATE_FAULT_PEER;
    if (finished->message.len == 0) {
        return spate_fail(err, code, "spated has refused; see `journalctl -u spated`");
    }
    return spate_fail(err, code, "%.*s", (int)finished->message.len, finished->message.data);
}

int conversation_next(struct conversation *conversation, const Spate__Control__Status **status,
                      struct spate_failure *err)
{
    *status = NULL;
    while (await_event(conversation, err) == 0) {
        const Spate__Control__Event *event = conversation->event;
        if (event->kind_case == SPATE__CONTROL__EVENT__KIND_FINISHED) {
            return result_of(event->finished, err);
        }
        if (event->kind_case == SPATE__CONTROL__EVENT__KIND_STATUS) {
            *status = event->status;
            return 0;
        }
    }
    return err->code;
}

void conversation_close(struct conversation *conversation)
{
    spate__control__event__free_unpacked(conversation->event, NULL);
    spate_frame_reader_clear(&conversation->reader);
    close(conversation->socket);
}

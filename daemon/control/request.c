#include "daemon/control/request.h"

#include <errno.h>
#include <sodium.h>
#include <string.h>
#include <unistd.h>

#include "daemon/control/connection.h"
#include "daemon/porter/porter.h"
#include "proto/transfer/extent.h"
#include "proto/update/basis.h"

void spate_request_aids_close(struct spate_request_aids *aids)
{
    spate_porter_close(aids->porter);
    if (aids->history_fd >= 0) {
        close(aids->history_fd);
    }
}

static void wipe(ProtobufCBinaryData key)
{
    if (key.len > 0) {
        sodium_memzero(key.data, key.len);
    }
}

static void wipe_receive(const Spate__Control__Receive *receive)
{
    wipe(receive->key);
    wipe(receive->second_key);
}

void spate_request_free(Spate__Control__Request *request)
{
    if (request && request->kind_case == SPATE__CONTROL__REQUEST__KIND_SEND) {
        wipe(request->send->key);
        wipe(request->send->signing_key);
    } else if (request && request->kind_case == SPATE__CONTROL__REQUEST__KIND_RECEIVE) {
        wipe_receive(request->receive);
    }
    spate__control__request__free_unpacked(request, NULL);
}

Spate__Control__Request *spate_request_copy(const Spate__Control__Request *request)
{
    struct spate_control_frame frame;
    struct spate_failure ignored;
    if (spate_control_pack(&request->base, &frame, &ignored) < 0) {
        return NULL;
    }
    Spate__Control__Request *copy = spate__control__request__unpack(
        NULL, frame.length - SPATE_CONTROL_PREFIX_BYTES, frame.bytes + SPATE_CONTROL_PREFIX_BYTES);
    spate_control_frame_free(&frame);
    return copy;
}

size_t spate_request_own_descriptors(const Spate__Control__Request *request)
{
    switch (request->kind_case) {
    case SPATE__CONTROL__REQUEST__KIND_SEND:
        return request->send->n_names;
    case SPATE__CONTROL__REQUEST__KIND_RECEIVE:
        return (request->receive->has_output ? 2 : 1) +
               spate_min(request->receive->bases, SPATE_MOST_COPIES);
    default:
        return 0;
    }
}

static int check(const Spate__Control__Request *request, size_t fd_count, struct spate_failure *err)
{
    if (!request) {
        return spate_fail(err, SPATE_FAULT_PROTOCOL,
                          "the request is malformed; check that the client is Spate");
    }
    if (request->kind_case == SPATE__CONTROL__REQUEST__KIND__NOT_SET) {
        return spate_fail(err, SPATE_FAULT_PROTOCOL,
                          "this engine does not know that kind of request; upgrade it");
    }
    if (request->kind_case == SPATE__CONTROL__REQUEST__KIND_RECEIVE &&
        request->receive->bases > SPATE_MOST_COPIES) {
        return spate_fail(err, SPATE_FAULT_LIMIT, "at most %u old copies can be used; give fewer",
                          SPATE_MOST_COPIES);
    }
    size_t needed =
        spate_request_own_descriptors(request) + !!request->has_history + !!request->has_porter;
    if (fd_count != needed) {
        return spate_fail(err, SPATE_FAULT_PROTOCOL,
                          "the request needs %zu descriptors and came with %zu; "
                          "pass one for each file or folder",
                          needed, fd_count);
    }
    const ProtobufCBinaryData *path = &request->history_path;
    if (path->len >= PATH_MAX || (path->len > 0 && !spate_path_is_valid(path->data, path->len))) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "the state folder's path is not a plain one; set XDG_STATE_HOME to a "
                          "path without '..'");
    }
    return 0;
}

Spate__Control__Request *spate_request_unpack(const struct spate_frame_reader *reader,
                                              struct spate_failure *err)
{
    errno = 0;
    Spate__Control__Request *request =
        spate__control__request__unpack(NULL, reader->length, reader->message);
    if (!request && errno == ENOMEM) {
        spate_fail_memory(err);
        return NULL;
    }
    if (check(request, reader->fd_count, err) < 0) {
        spate_request_free(request);
        return NULL;
    }
    return request;
}

/* They come last, so what is left in the reader is the job's own. */
static int take_aids(const Spate__Control__Request *request, struct spate_frame_reader *reader,
                     struct spate_request_aids *aids, struct spate_failure *err)
{
    if (request->has_porter &&
        spate_porter_open(reader->fds[--reader->fd_count], &aids->porter, err) < 0) {
        return err->code;
    }
    if (request->has_history) {
        aids->history_fd = reader->fds[--reader->fd_count];
    }
    if (request->history_path.len > 0) {
        memcpy(aids->history_path, request->history_path.data, request->history_path.len);
    }
    return 0;
}

static int start(struct spate_engine *engine, const Spate__Control__Request *request,
                 struct spate_frame_reader *reader, struct spate_job_listener listener,
                 struct spate_request_aids *aids, struct spate_job **job, struct spate_failure *err)
{
    bool sends = request->kind_case == SPATE__CONTROL__REQUEST__KIND_SEND;
    if ((!sends && request->kind_case != SPATE__CONTROL__REQUEST__KIND_RECEIVE) ||
        request->channel[0] != '\0' || request->queue) {
        return spate_fail(err, SPATE_FAULT_INVALID, "only spated can do that; add --daemon");
    }
    if (take_aids(request, reader, aids, err) < 0) {
        return err->code;
    }
    const struct spate_job_means means = {
        .fds = reader->fds,
        .porter = aids->porter,
        .history_fd = aids->history_fd,
        .history_path = aids->history_path,
        .ceiling_bps = request->ceiling_bps,
        .wants_members = request->wants_members,
        .listener = listener,
    };
    reader->fd_count = 0;
    return sends ? spate_job_send(engine, request->send, &means, job, err)
                 : spate_job_receive(engine, request->receive, &means, job, err);
}

int spate_request_start(struct spate_engine *engine, struct spate_frame_reader *reader,
                        struct spate_job_listener listener, struct spate_request_aids *aids,
                        struct spate_job **job, struct spate_failure *err)
{
    Spate__Control__Request *request = spate_request_unpack(reader, err);
    int status = request ? start(engine, request, reader, listener, aids, job, err) : err->code;
    spate_request_free(request);
    return status;
}

int spate_request_adjust(struct spate_job *job, const struct spate_frame_reader *reader,
                         struct spate_failure *err)
{
    errno = 0;
    Spate__Control__Adjust *adjust =
        spate__control__adjust__unpack(NULL, reader->length, reader->message);
    int status = 0;
    if (!adjust || adjust->kind_case == SPATE__CONTROL__ADJUST__KIND__NOT_SET) {
        status =
            !adjust && errno == ENOMEM ? spate_fail_memory(err) : spate_fail_second_request(err);
    } else {
        status = spate_job_adjust(job, adjust, err);
    }
    if (adjust && adjust->kind_case == SPATE__CONTROL__ADJUST__KIND_TERMS) {
        wipe_receive(adjust->terms);
    }
    spate__control__adjust__free_unpacked(adjust, NULL);
    return status;
}

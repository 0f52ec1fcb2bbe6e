#include "daemon/control/request.h"

#include <sodium.h>

static int take_descriptors(struct spate_frame_reader *reader, size_t needed,
                            struct spate_failure *err)
{
    if (reader->fd_count != needed) {
        return spate_fail(err, SPATE_FAULT_PROTOCOL,
                          "the request needs %zu descriptors and came with %zu; "
                          "pass one for each file or folder",
                          needed, reader->fd_count);
    }
    reader->fd_count = 0;
    return 0;
}

static void wipe(ProtobufCBinaryData key)
{
    if (key.len > 0) {
        sodium_memzero(key.data, key.len);
    }
}

int spate_request_start(struct spate_engine *engine, struct spate_frame_reader *reader,
                        struct spate_job_listener listener, struct spate_job **job,
                        struct spate_failure *err)
{
    Spate__Control__Request *request =
        spate__control__request__unpack(NULL, reader->length, reader->message);
    if (request == NULL) {
        return spate_fail(err, SPATE_FAULT_PROTOCOL,
                          "the request is malformed; check that the client is Spate");
    }

    int status = 0;
    switch (request->kind_case) {
    case SPATE__CONTROL__REQUEST__KIND_SEND:
        status = take_descriptors(reader, request->send->n_names, err);
        if (status == 0) {
            status = spate_job_send(engine, request->send, reader->fds, listener, job, err);
        }
        wipe(request->send->key);
        break;
    case SPATE__CONTROL__REQUEST__KIND_RECEIVE:
        status = take_descriptors(reader, request->receive->has_output ? 2 : 1, err);
        if (status == 0) {
            status = spate_job_receive(engine, request->receive, reader->fds, listener, job, err);
        }
        wipe(request->receive->key);
        break;
    default:
        status = spate_fail(err, SPATE_FAULT_PROTOCOL,
                            "this engine does not know that kind of request; upgrade it");
    }
    spate__control__request__free_unpacked(request, NULL);
    return status;
}

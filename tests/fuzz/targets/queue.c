/* A queued send's record is refused if it is damaged, and else names only files of its own. */
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/control/request.h"
#include "daemon/queue/record.h"
#include "proto/quantity.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/shipment.h"

enum { CHECK_BYTES = 16 };

static void sow(void)
{
    ProtobufCBinaryData name = fuzz_bytes_of("a");
    Spate__Control__Send send = SPATE__CONTROL__SEND__INIT;
    send.names = &name;
    send.n_names = 1;
    Spate__Control__Request request = SPATE__CONTROL__REQUEST__INIT;
    request.kind_case = SPATE__CONTROL__REQUEST__KIND_SEND;
    request.send = &send;
    request.channel = "c";
    Fuzz__Scratch scratch = FUZZ__SCRATCH__INIT;
    Fuzz__QueuedSend input = FUZZ__QUEUED_SEND__INIT;
    input.request = &request;
    input.scratch = &scratch;
    fuzz_seed_message(&input.base);
}

static bool is_taken(const uint8_t *bytes, size_t length)
{
    struct spated_record record;
    struct spate_failure err;
    if (!fuzz_succeeded(spated_record_unpack(bytes, length, &record, &err), &err)) {
        return false;
    }
    const Spate__Control__Send *send = record.request->send;
    assert(record.request->kind_case == SPATE__CONTROL__REQUEST__KIND_SEND && send->n_names > 0);
    assert(!strchr(record.request->channel, '/'));
    for (size_t i = 0; i < send->n_names; i++) {
        assert(shipment_path_is_safe(send->names[i]));
        assert(!memchr(send->names[i].data, '/', send->names[i].len));
    }
    spate_request_free(record.request);
    return true;
}

static void take(void *message)
{
    const Fuzz__QueuedSend *input = message;
    const Fuzz__Scratch *scratch = input->scratch;
    if (!input->request || !scratch) {
        return;
    }
    size_t length = 0;
    uint8_t *bytes =
        spated_record_pack(&(struct spated_record){.request = input->request}, &length);
    size_t at = scratch->offset % length;
    bool is_damaged = scratch->truncates;
    for (size_t i = 0; i < spate_min(scratch->bytes.len, length - at); i++) {
        is_damaged |= bytes[at + i] != scratch->bytes.data[i];
        bytes[at + i] = scratch->bytes.data[i];
    }
    length = scratch->truncates ? at : length;
    assert(!is_taken(bytes, length) || !is_damaged);
    if (length >= CHECK_BYTES) {
        size_t checked = length - CHECK_BYTES;
        crypto_generichash(bytes + checked, CHECK_BYTES, bytes, checked, NULL, 0);
        (void)is_taken(bytes, length);
    }
    free(bytes);
}

FUZZ_TARGET("queue", sow, .type = &fuzz__queued_send__descriptor, .take_message = take)

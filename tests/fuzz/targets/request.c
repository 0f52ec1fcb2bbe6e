/* Where no socket can be had, every request is refused, and gives back its descriptors. */
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/job.h"
#include "tests/fuzz/script.pb-c.h"

enum { MOST_DESCRIPTORS = 16 };

static void sow(void)
{
    Spate__Control__Receive receive;
    Spate__Control__Request request = fuzz_job_receiving(&receive);
    Fuzz__Submission input = FUZZ__SUBMISSION__INIT;
    input.request = &request;
    fuzz_seed_message(&input.base);

    receive.listen = "";
    receive.group = "233.252.0.1:9";
    receive.source = "192.0.2.1";
    fuzz_seed_message(&input.base);

    Spate__Control__Send send = SPATE__CONTROL__SEND__INIT;
    ProtobufCBinaryData name = fuzz_bytes_of("a");
    send.key = receive.key;
    send.to = "127.0.0.1:9";
    send.names = &name;
    send.n_names = 1;
    request.kind_case = SPATE__CONTROL__REQUEST__KIND_SEND;
    request.send = &send;
    fuzz_seed_message(&input.base);
}

static void take(void *message)
{
    const Fuzz__Submission *input = message;
    const Spate__Control__Request *request = input->request;
    if (request) {
        size_t fd_count = spate_request_own_descriptors(request) + !!request->has_history +
                          !!request->has_porter + (size_t)input->descriptors_error;
        struct fuzz_job job;
        assert(!fuzz_job_start(&job, request, fd_count % MOST_DESCRIPTORS));
        fuzz_job_end(&job);
    }
}

FUZZ_TARGET("request", sow, .type = &fuzz__submission__descriptor, .take_message = take)

#include "tests/fuzz/job.h"

#include "tests/fuzz/fuzz.h"

static struct spate_engine *engine;
static struct spate_frame_reader reader;

Spate__Control__Request fuzz_job_receiving(Spate__Control__Receive *receive)
{
    spate__control__receive__init(receive);
    receive->key = fuzz_bytes_of("a key of just thirty-two letters");
    receive->listen = "127.0.0.1:0";
    Spate__Control__Request request = SPATE__CONTROL__REQUEST__INIT;
    request.kind_case = SPATE__CONTROL__REQUEST__KIND_RECEIVE;
    request.receive = receive;
    return request;
}

static void on_event(void *context, const Spate__Control__Event *event)
{
    struct fuzz_job *job = context;
    assert(!job->has_finished);
    job->has_finished = event->kind_case == SPATE__CONTROL__EVENT__KIND_FINISHED;
}

static void put_in_reader(const ProtobufCMessage *message)
{
    reader.message = fuzz_pack(message, &reader.length);
    reader.filled = reader.length;
}

bool fuzz_job_start(struct fuzz_job *job, const Spate__Control__Request *request, size_t fd_count)
{
    struct spate_failure err;
    assert(engine || spate_engine_new(&engine, &err) == 0);
    *job = (struct fuzz_job){.aids = {.history_fd = -1}, .descriptors = fuzz_open_descriptors()};
    put_in_reader(&request->base);
    while (reader.fd_count < fd_count) {
        reader.fds[reader.fd_count++] = fuzz_empty_folder("folder");
    }
    struct spate_job_listener listener = {on_event, job};
    int status = spate_request_start(engine, &reader, listener, &job->aids, &job->job, &err);
    spate_frame_reader_clear(&reader);
    job->has_finished = !fuzz_succeeded(status, &err);
    return !job->has_finished;
}

void fuzz_job_adjust(struct fuzz_job *job, const Spate__Control__Adjust *adjust)
{
    struct spate_failure err;
    put_in_reader(&adjust->base);
    (void)fuzz_succeeded(spate_request_adjust(job->job, &reader, &err), &err);
    spate_frame_reader_clear(&reader);
    event_base_loop(spate_engine_loop(engine), EVLOOP_NONBLOCK);
}

void fuzz_job_end(struct fuzz_job *job)
{
    if (!job->has_finished) {
        spate_job_cancel(job->job);
    }
    while (!job->has_finished) {
        event_base_loop(spate_engine_loop(engine), EVLOOP_ONCE);
    }
    spate_request_aids_close(&job->aids);
    assert(fuzz_open_descriptors() == job->descriptors);
}

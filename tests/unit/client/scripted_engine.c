#include "tests/unit/client/scripted_engine.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/engine/job.h"

struct script script;

struct spate_job {
    struct spate_job_listener listener;
    struct event *turn;
    bool has_spoken;
};

struct spate_engine {
    struct event_base *loop;
    struct spate_job job;
};

int script_reset(void **state)
{
    (void)state;
    spate__control__send__free_unpacked(script.send, NULL);
    spate__control__receive__free_unpacked(script.receive, NULL);
    script = (struct script){0};
    return 0;
}

static void take_turn(evutil_socket_t unused, short what, void *context)
{
    (void)unused;
    (void)what;
    struct spate_job *job = context;
    for (size_t i = 0; !job->has_spoken && i < script.event_count * (script.repeats + 1); i++) {
        job->listener.on_event(job->listener.context, script.events[i / (script.repeats + 1)]);
    }
    job->has_spoken = true;
    if (script.waits && !script.cancelled) {
        return;
    }
    Spate__Control__Finished finished = SPATE__CONTROL__FINISHED__INIT;
    if (script.waits) {
        finished.error = SPATE__CONTROL__ERROR_CODE__ERROR_CANCELLED;
    } else {
        finished.outcome = SPATE__CONTROL__OUTCOME__OUTCOME_DELIVERED;
    }
    Spate__Control__Event event = SPATE__CONTROL__EVENT__INIT;
    event.kind_case = SPATE__CONTROL__EVENT__KIND_FINISHED;
    event.finished = &finished;
    script.finished = true;
    job->listener.on_event(job->listener.context, &event);
}

int spate_engine_new(struct spate_engine **engine, struct spate_failure *err)
{
    *engine = calloc(1, sizeof **engine);
    if (*engine == NULL) {
        return spate_fail_memory(err);
    }
    (*engine)->loop = event_base_new();
    (*engine)->job.turn = event_new((*engine)->loop, -1, 0, take_turn, &(*engine)->job);
    return 0;
}

void spate_engine_free(struct spate_engine *engine)
{
    event_free(engine->job.turn);
    event_base_free(engine->loop);
    free(engine);
}

struct event_base *spate_engine_loop(struct spate_engine *engine)
{
    return engine->loop;
}

static void *copy_of(const ProtobufCMessage *message)
{
    uint8_t *bytes = malloc(protobuf_c_message_get_packed_size(message) + 1);
    size_t length = protobuf_c_message_pack(message, bytes);
    void *copy = protobuf_c_message_unpack(message->descriptor, NULL, length, bytes);
    free(bytes);
    return copy;
}

static int start(struct spate_engine *engine, const int *fds, size_t count,
                 struct spate_job_listener listener, struct spate_job **job,
                 struct spate_failure *err)
{
    for (size_t i = 0; i < count; i++) {
        struct stat file;
        script.inodes[i] = fstat(fds[i], &file) == 0 ? file.st_ino : 0;
        close(fds[i]);
    }
    if (script.refusal != 0) {
        return spate_fail(err, script.refusal, "refused by the script");
    }
    *job = &engine->job;
    engine->job.listener = listener;
    event_active(engine->job.turn, EV_TIMEOUT, 0);
    return 0;
}

int spate_job_send(struct spate_engine *engine, const Spate__Control__Send *request,
                   const struct spate_job_means *means, struct spate_job **job,
                   struct spate_failure *err)
{
    script.send = copy_of(&request->base);
    return start(engine, means->fds, request->n_names, means->listener, job, err);
}

int spate_job_receive(struct spate_engine *engine, const Spate__Control__Receive *request,
                      const struct spate_job_means *means, struct spate_job **job,
                      struct spate_failure *err)
{
    script.receive = copy_of(&request->base);
    return start(engine, means->fds, request->has_output ? 2 : 1, means->listener, job, err);
}

int spate_job_adjust(struct spate_job *job, const Spate__Control__Adjust *adjust,
                     struct spate_failure *err)
{
    (void)job;
    (void)err;
    script.ceiling_bps = adjust->ceiling_bps;
    return 0;
}

void spate_job_cancel(struct spate_job *job)
{
    if (script.finished) {
        abort(); /* a real job has freed itself by now */
    }
    script.cancelled = true;
    event_active(job->turn, EV_TIMEOUT, 0);
}

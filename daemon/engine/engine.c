#include "daemon/engine/engine.h"

#include <errno.h>
#include <sodium.h>
#include <stdlib.h>

#include "daemon/engine/clock.h"
#include "daemon/engine/workers.h"

struct spate_engine {
    struct event_base *loop;
    struct spate_workers *workers;
};

static int fail_for_want_of_a_loop(struct spate_failure *err)
{
    if (errno == EMFILE || errno == ENFILE) {
        return spate_fail(err, SPATE_FAULT_LIMIT, "too many open files; raise `ulimit -n`");
    }
    return spate_fail_memory(err);
}

int spate_engine_new(struct spate_engine **engine, struct spate_failure *err)
{
    if (sodium_init() < 0) {
        return spate_fail(err, SPATE_FAULT_KEY,
                          "libsodium cannot start; check that the system offers random numbers");
    }
    errno = 0;
    struct spate_engine *made = calloc(1, sizeof *made);
    if (made) {
        made->loop = spate_precise_loop_new(EVENT_BASE_FLAG_NOLOCK | EVENT_BASE_FLAG_IGNORE_ENV);
    }
    int result = made && made->loop ? spate_workers_new(made->loop, &made->workers, err)
                                    : fail_for_want_of_a_loop(err);
    if (result < 0) {
        spate_engine_free(made);
        return result;
    }
    *engine = made;
    return 0;
}

void spate_engine_free(struct spate_engine *engine)
{
    if (!engine) {
        return;
    }
    spate_workers_free(engine->workers);
    if (engine->loop) {
        event_base_free(engine->loop);
    }
    free(engine);
}

struct event_base *spate_engine_loop(struct spate_engine *engine)
{
    return engine->loop;
}

struct spate_workers *spate_engine_workers(struct spate_engine *engine)
{
    return engine->workers;
}

#include "daemon/web/snapshot.h"

#include <time.h>

#include "daemon/engine/clock.h"

#define REST_PER_WORK 9U

/* Not the clock on the wall, or a daemon that was suspended would rest for nine times as long. */
static uint64_t worked_ns(void)
{
    struct timespec spent;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &spent);
    return (uint64_t)spent.tv_sec * 1000000000U + (uint64_t)spent.tv_nsec;
}

static int renew(struct spate_snapshot *snapshot, struct spate_web_source source)
{
    spate_snapshot_clear(snapshot);
    uint64_t before_ns = worked_ns();
    const Spate__Control__Status *status = source.status(source.context);
    snapshot->text = evbuffer_new();
    if (status == NULL || snapshot->text == NULL || snapshot->render(status, snapshot->text) < 0) {
        spate_snapshot_clear(snapshot);
        return -1;
    }
    snapshot->stale_ns = spate_clock_ns() + REST_PER_WORK * (worked_ns() - before_ns);
    return 0;
}

int spate_snapshot_add(struct spate_snapshot *snapshot, struct spate_web_source source,
                       struct evbuffer *out)
{
    if (spate_clock_ns() >= snapshot->stale_ns && renew(snapshot, source) < 0) {
        return -1;
    }
    /* libevent returns 0 even if it could add only a part. */
    size_t before = evbuffer_get_length(out);
    evbuffer_add_buffer_reference(out, snapshot->text);
    return evbuffer_get_length(out) - before == evbuffer_get_length(snapshot->text) ? 0 : -1;
}

void spate_snapshot_clear(struct spate_snapshot *snapshot)
{
    if (snapshot->text != NULL) {
        evbuffer_free(snapshot->text); /* it lasts while an answer refers to it */
    }
    snapshot->text = NULL;
    snapshot->stale_ns = 0;
}

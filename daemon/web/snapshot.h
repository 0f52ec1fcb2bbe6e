/* One view of the status, shared among those who ask at about the same time. However many ask,
 * making it takes at most a tenth of the loop's time. */
#ifndef SPATE_DAEMON_WEB_SNAPSHOT_H
#define SPATE_DAEMON_WEB_SNAPSHOT_H

#include <event2/buffer.h>
#include <stdint.h>

#include "daemon/web/web.h"

struct spate_snapshot {
    int (*render)(const Spate__Control__Status *status, struct evbuffer *out);
    struct evbuffer *text;
    uint64_t stale_ns;
};

/* Appends the view to `out` without copying it. Returns 0, or -1 when memory is short. */
int spate_snapshot_add(struct spate_snapshot *snapshot, struct spate_web_source source,
                       struct evbuffer *out);

void spate_snapshot_clear(struct spate_snapshot *snapshot);

#endif

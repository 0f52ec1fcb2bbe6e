#include "proto/sender/log.h"

#include <stddef.h>

#include "proto/quantity.h"

/* Packets this close share an entry, so the log spans seconds at any rate. */
static const uint64_t GRAIN_NS = 100 * SPATE_US;

static const struct spate_log_entry *entry(const struct spate_log *log, uint64_t number)
{
    return &log->entries[number % SPATE_LOG_ENTRIES];
}

void spate_log_add(struct spate_log *log, struct spate_log_entry packet)
{
    if (log->count > 0) {
        const struct spate_log_entry *last = entry(log, log->count - 1);
        if (packet.sent_ns - last->sent_ns < GRAIN_NS &&
            packet.blocks_begun == last->blocks_begun && packet.slices == 0) {
            return;
        }
    }
    log->entries[log->count++ % SPATE_LOG_ENTRIES] = packet;
}

const struct spate_log_entry *spate_log_find(const struct spate_log *log, uint64_t counter)
{
    uint64_t low = spate_excess(log->count, SPATE_LOG_ENTRIES);
    uint64_t high = log->count;
    if (low == high || counter < entry(log, low)->counter) {
        return NULL;
    }
    while (high - low > 1) {
        uint64_t middle = low + (high - low) / 2;
        if (entry(log, middle)->counter <= counter) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return entry(log, low);
}

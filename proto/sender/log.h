/* When each recent packet left, and how many blocks had been begun by then. */
#ifndef SPATE_PROTO_SENDER_LOG_H
#define SPATE_PROTO_SENDER_LOG_H

#include <stdint.h>

#define SPATE_LOG_ENTRIES 32768U

/* Stands for the packets from `counter` up to the next entry's. */
struct spate_log_entry {
    uint64_t counter;
    uint64_t sent_ns;
    uint64_t blocks_begun;
    uint64_t slices; /* sent in all with its first, on a link that damages bits; else 0 */
};

struct spate_log {
    uint64_t count; /* of entries ever made */
    struct spate_log_entry entries[SPATE_LOG_ENTRIES];
};

void spate_log_add(struct spate_log *log, struct spate_log_entry packet);

/* Returns NULL for a packet that has been forgotten. */
const struct spate_log_entry *spate_log_find(const struct spate_log *log, uint64_t counter);

#endif

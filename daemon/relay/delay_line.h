/* Holds datagrams until they are due, in bounded memory. Those due together keep their order. */
#ifndef SPATE_DAEMON_DELAY_LINE_H
#define SPATE_DAEMON_DELAY_LINE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct spate_held {
    uint64_t due_ns;
    uint64_t order;
    uint64_t owner; /* the caller's */
    size_t length;
    uint8_t *bytes;
};

/* All zero but for max_bytes is an empty line. */
struct spate_delay_line {
    size_t max_bytes; /* bookkeeping included */
    size_t held_bytes;
    uint64_t added;
    struct spate_held *heap;
    size_t count;
    size_t capacity;
};

/* Copies the datagram in. False if there is no room. */
bool spate_delay_line_add(struct spate_delay_line *line, uint64_t due_ns, uint64_t owner,
                          const uint8_t *bytes, size_t length);

/* The one due soonest, or NULL. It lasts until the line changes. */
const struct spate_held *spate_delay_line_first(const struct spate_delay_line *line);
void spate_delay_line_drop_first(struct spate_delay_line *line);

void spate_delay_line_clear(struct spate_delay_line *line);

#endif

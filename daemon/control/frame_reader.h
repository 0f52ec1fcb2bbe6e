/* Gathers one control frame and its descriptors from a Unix socket. It never blocks and never reads
 * past the frame, so the socket stays readable for as long as another frame waits. */
#ifndef SPATE_DAEMON_CONTROL_FRAME_READER_H
#define SPATE_DAEMON_CONTROL_FRAME_READER_H

#include <stddef.h>
#include <stdint.h>

#include "proto/control/frame.h"
#include "proto/error.h"

/* The most that Linux passes in one call: SCM_MAX_FD in unix(7). */
#define SPATE_DESCRIPTORS_PER_CALL 253U

/* All zero is empty. */
struct spate_frame_reader {
    uint8_t prefix[SPATE_CONTROL_PREFIX_BYTES];
    uint8_t *message; /* NULL until the prefix is whole and checked */
    size_t length;
    size_t filled; /* of the prefix, and then of the message */
    int fds[SPATE_CONTROL_MAX_DESCRIPTORS];
    size_t fd_count; /* set it to 0 to take the descriptors over */
};

enum { SPATE_READER_WAITING, SPATE_READER_WHOLE, SPATE_READER_CLOSED };

/* Returns one of the above, or SPATE_FAULT_PROTOCOL, _LIMIT, _MEMORY or _NETWORK. */
int spate_frame_reader_fill(struct spate_frame_reader *reader, int socket,
                            struct spate_failure *err);

/* Wipes the message and closes the descriptors that nobody took. */
void spate_frame_reader_clear(struct spate_frame_reader *reader);

#endif

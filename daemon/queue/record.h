/* What the spool keeps of a queued send beside its files. No I/O.
 *
 *   15 bytes   "spate-queue-v1\n"
 *    4         the user's number, little-endian
 *    8, 8, 8   its files, their bytes, and the room that it counts for, likewise
 *    any       a Request of control.proto: `send` as the client gave it, and `channel`
 *   16         the BLAKE2b of all the above */
#ifndef SPATE_DAEMON_QUEUE_RECORD_H
#define SPATE_DAEMON_QUEUE_RECORD_H

#include "proto/control/frame.h"

#define SPATED_RECORD_MAX_BYTES (SPATE_CONTROL_MAX_BYTES + 64)

struct spated_record {
    uint32_t user;
    uint64_t files;
    uint64_t total_bytes;
    uint64_t bytes;
    Spate__Control__Request *request;
};

/* Returns NULL when memory is short. It may hold a key: wipe it, then use free. */
uint8_t *spated_record_pack(const struct spated_record *record, size_t *length);

/* Returns 0, SPATE_FAULT_FILE or SPATE_FAULT_MEMORY. The request is then a Send of valid names, for
 * spate_request_free. */
int spated_record_unpack(const uint8_t *bytes, size_t length, struct spated_record *record,
                         struct spate_failure *err);

#endif

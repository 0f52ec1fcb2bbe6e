/* The files being sent, read a block at a time. */
#ifndef SPATE_DAEMON_SOURCE_H
#define SPATE_DAEMON_SOURCE_H

#include <protobuf-c/protobuf-c.h>
#include <stddef.h>
#include <stdint.h>

#include "proto/error.h"
#include "proto/transfer/block.h"
#include "proto/transfer/offer.h"

struct spate_source;

/* Takes regular files, and owns their descriptors even if it fails. Cuts them into the offer's
 * blocks, and fills in its name and totals. */
int spate_source_open(const int *fds, const ProtobufCBinaryData *names, size_t count,
                      struct spate_offer *offer, struct spate_source **source,
                      struct spate_failure *err);
void spate_source_close(struct spate_source *source);

void spate_close_all(const int *fds, size_t count);

/* These two wait on the disk, and threads may call them at once. Both return SPATE_FAULT_CHANGED
 * for a file that is not as it was when opened. */
int spate_source_read(const struct spate_source *source, uint32_t block,
                      struct spate_manifest_space *space, uint8_t *bytes, uint32_t *block_bytes,
                      struct spate_failure *err);
int spate_source_check(const struct spate_source *source, struct spate_failure *err);

#endif

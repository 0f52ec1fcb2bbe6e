/* What is being sent, read a block at a time: files, trees and devices, or one stream. */
#ifndef SPATE_DAEMON_SOURCE_H
#define SPATE_DAEMON_SOURCE_H

#include <protobuf-c/protobuf-c.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "proto/error.h"
#include "proto/transfer/block.h"
#include "proto/transfer/offer.h"
#include "proto/update/supplier.h"

struct spate_porter;
struct spate_source;

/* Quick, for the loop. Owns the descriptors even if it fails. A stream must be the only source. */
int spate_source_open(const int *fds, const ProtobufCBinaryData *names, size_t count,
                      bool is_stream, struct spate_porter *porter, struct spate_source **source,
                      struct spate_failure *err);
void spate_source_close(struct spate_source *source);

void spate_close_all(const int *fds, size_t count);

/* From any thread: makes the calls below return soon, with SPATE_FAULT_CANCELLED. */
void spate_source_interrupt(struct spate_source *source);

/* The rest wait on the disk or the stream. */

/* Called once, first. Walks the trees, finds the holes, cuts it all into blocks of
 * offer->block_bytes, and fills in the offer's "What is sent". */
int spate_source_survey(struct spate_source *source, struct spate_offer *offer,
                        struct spate_failure *err);

/* What the survey left out (sockets, FIFOs, device nodes in trees), for a notice; else NULL. */
const char *spate_source_omissions(const struct spate_source *source);

/* Puts a finished block in `bytes`. Threads may call it at once, for any block and more than once,
 * and it gives the same bytes each time. A stream's blocks are read once each, one at a time and in
 * order: the call waits for input, returns within some 10 ms of its first byte, and sets *is_last
 * on the block that ends the stream, which may be empty. *data_bytes is the sum of the extents'
 * lengths. Returns SPATE_FAULT_CHANGED for a file that is not as it was surveyed. */
int spate_source_read(struct spate_source *source, uint32_t block,
                      struct spate_manifest_space *space, uint8_t *bytes, uint32_t *block_bytes,
                      uint64_t *data_bytes, bool *is_last, struct spate_failure *err);

/* The same files, as an update reads them. Not for a stream. */
struct spate_span_source spate_source_for_spans(struct spate_source *source);

bool spate_source_is_one_file(const struct spate_source *source);

/* Of a source that is one file. */
int spate_source_read_start(struct spate_source *source, uint8_t *bytes, size_t length,
                            struct spate_failure *err);

/* Looks for changes in a bounded share of the files, the next share each time. Called five times
 * a second, by one thread at a time, beside reads. */
int spate_source_check(struct spate_source *source, struct spate_failure *err);

#endif

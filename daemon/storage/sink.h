/* Where a transfer is written. In a folder, nothing has its name until all is verified and synced,
 * and until then what it replaces is untouched. See docs/storage.md. */
#ifndef SPATE_DAEMON_SINK_H
#define SPATE_DAEMON_SINK_H

#include "daemon/storage/destination.h"
#include "proto/transfer/holdings.h"

#define SPATE_MAX_TOP_NAMES 4096U /* as many as a sender can be given */

struct spate_sink;

/* Touches nothing yet. Copies the offer; the destination must outlast it. NULL when memory is
 * short. */
struct spate_sink *spate_sink_new(const struct spate_destination *destination,
                                  const struct spate_offer *offer);

/* Quick, if it has been closed or was never prepared. */
void spate_sink_free(struct spate_sink *sink);

/* Whether it takes blocks only in order and one at a time: any stream, and files going to a pipe.
 * Not one-way files going to a pipe: those come interleaved, so they are staged and then copied. */
bool spate_sink_is_ordered(const struct spate_sink *sink);

/* From any thread: makes a call that waits on a pipe, a lock or a long check return soon, with
 * SPATE_FAULT_CANCELLED. It does not affect spilling or closing. */
void spate_sink_interrupt(struct spate_sink *sink);

/* Is asked when all is synced, just before the first file gets its name in a folder, and may call
 * spate_sink_names. If it fails, so does the commit; for SPATE_FAULT_UNTRUSTED nothing is kept. */
typedef int spate_sink_guard(void *context, struct spate_failure *err);
void spate_sink_set_guard(struct spate_sink *sink, spate_sink_guard *guard, void *context);

/* The rest wait on the disk. */

/* Checks that the offer is wanted and fits, makes a place for it, and adds to *holdings (which
 * starts empty; see proto/transfer/holdings.h) what earlier transfers of the same content left. */
int spate_sink_prepare(struct spate_sink *sink, struct spate_holdings *holdings,
                       struct spate_failure *err);

/* Writes a verified block, whole with its trailer, so that it survives kill -9 from the moment this
 * returns. Threads may call it at once, unless the sink is ordered. */
int spate_sink_write(struct spate_sink *sink, const Spate__Wire__Manifest *manifest,
                     const uint8_t *block, uint32_t block_bytes, struct spate_failure *err);

/* The same for a block that is much like the one it replaces. A device is spared what it has. */
int spate_sink_amend(struct spate_sink *sink, const Spate__Wire__Manifest *manifest,
                     const uint8_t *block, uint32_t block_bytes, struct spate_failure *err);

/* One-way only. Keeps symbols of a block that cannot be decoded yet: `count` of them, end to end,
 * become its symbols number `first` on, and it has first + count from then on (so first = 0
 * replaces them, and first = count = 0 forgets them). A block has at most its k +
 * SPATE_SPARE_SYMBOLS. Writing the block frees their space. Threads may call these at once for
 * different blocks. */
int spate_sink_spill(struct spate_sink *sink, uint32_t block, uint32_t first, uint32_t count,
                     uint32_t symbol_bytes, const uint32_t *ids, const uint8_t *symbols,
                     struct spate_failure *err);
int spate_sink_recall(struct spate_sink *sink, uint32_t block, uint32_t count,
                      uint32_t symbol_bytes, uint32_t *ids, uint8_t *symbols,
                      struct spate_failure *err);

/* Forgets every block and symbol, because the source turned out to have changed; the sink is then
 * as if freshly prepared. Nothing else runs meanwhile. */
int spate_sink_reset(struct spate_sink *sink, struct spate_failure *err);

/* Once every block has been written. */
int spate_sink_commit(struct spate_sink *sink, struct spate_failure *err);

/* Quick. After a commit to a folder, the names that landed at its top, in the order of their bytes
 * and each followed by a NUL; otherwise none. Past SPATE_MAX_TOP_NAMES, the rest are left out. They
 * last until the sink is freed. */
void spate_sink_names(const struct spate_sink *sink, ProtobufCBinaryData **names, size_t *count);

/* Last, whatever happened. With `keep`, what can be resumed stays, if there is any; returns whether
 * anything did. */
bool spate_sink_close(struct spate_sink *sink, bool keep);

/* For a message, after a failure: which files are incomplete ("a.iso, b/c and 12 more"), as far as
 * the blocks written so far tell; "" if none is known to be. Call it before closing. */
void spate_sink_describe_missing(struct spate_sink *sink, char *text, size_t size);

#endif

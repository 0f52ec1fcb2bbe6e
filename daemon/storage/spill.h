/* Symbols of blocks that cannot be decoded yet, in one sparse file with a place for each block.
 * docs/storage.md gives the format. Functions that return an int return 0 or an errno. */
#ifndef SPATE_DAEMON_SPILL_H
#define SPATE_DAEMON_SPILL_H

#include "daemon/storage/dir.h"
#include "proto/transfer/holdings.h"

#define SPATE_SPILL_NAME "symbols"

struct spate_spill {
    int fd;
    const struct spate_offer *offer; /* must outlast it */
};

/* Opens the stage's file, and starts it afresh unless it has symbols of the offer's size. */
int spate_spill_open(struct spate_spill *spill, struct spate_dir stage);

/* Fills in holdings->symbols, and lets go of those whose block is held. */
int spate_spill_list(const struct spate_spill *spill, struct spate_holdings *holdings);

/* As spate_sink_spill and spate_sink_recall. */
int spate_spill_put(const struct spate_spill *spill, uint32_t block, uint32_t first, uint32_t count,
                    uint32_t symbol_bytes, const uint32_t *ids, const uint8_t *symbols);
int spate_spill_get(const struct spate_spill *spill, uint32_t block, uint32_t count,
                    uint32_t symbol_bytes, uint32_t *ids, uint8_t *symbols);

/* Forgets a block's symbols, and gives their space back if the file system can. */
int spate_spill_drop(const struct spate_spill *spill, uint32_t block);

/* How many it has in all. */
uint64_t spate_spill_symbols(const struct spate_spill *spill);

#endif

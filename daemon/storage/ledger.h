/* Checks that extents add up to what was offered and cover each file exactly, with a bit for each
 * file and no list of what was written. */
#ifndef SPATE_DAEMON_LEDGER_H
#define SPATE_DAEMON_LEDGER_H

#include "proto/transfer/bitset.h"
#include "proto/transfer/block.h"

struct spate_ledger {
    const struct spate_offer *offer;
    bool ordered;              /* each extent must begin where the one before it ended */
    struct spate_bitset begun; /* files whose first extent has come */
    uint64_t folders;
    uint64_t bytes;      /* the sum of the extents' lengths */
    uint64_t carried;    /* of those, the bytes that were not left out as zeros */
    uint64_t open_seams; /* 0 if every extent begins where one of its file ends */
    bool ended;          /* a stream's last block has come */
};

/* Returns false when memory is short. The offer must outlast it. */
bool spate_ledger_init(struct spate_ledger *ledger, const struct spate_offer *offer, bool ordered);
void spate_ledger_free(struct spate_ledger *ledger);
void spate_ledger_clear(struct spate_ledger *ledger);

/* Returns false for a block that cannot belong with those before it. */
bool spate_ledger_enter(struct spate_ledger *ledger, const Spate__Wire__Manifest *manifest);

bool spate_ledger_is_balanced(const struct spate_ledger *ledger);

#endif

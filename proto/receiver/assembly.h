/* The blocks of a transfer at a receiver: those stored, and the few being gathered in memory. */
#ifndef SPATE_PROTO_ASSEMBLY_H
#define SPATE_PROTO_ASSEMBLY_H

#include <stdbool.h>
#include <stdint.h>

#include "proto/receiver/slot.h"
#include "proto/transfer/bitset.h"
#include "proto/transfer/offer.h"

#define SPATE_ASSEMBLY_SLOTS 48U

struct spate_assembly {
    const struct spate_offer *offer;
    struct spate_slot *slots;
    uint32_t slot_count;
    uint32_t slots_reached; /* the slots from here on have never been used */
    uint32_t occupied;
    uint32_t ready;
    struct spate_slot *latest;
    uint8_t *memory;
    size_t slot_bytes;

    struct spate_bitset taken; /* blocks that are stored or have a slot */
    uint32_t stored;
    uint32_t first_untaken;
    uint64_t useful_symbols;
    struct spate_hash digest;
};

/* *offer must outlast it. Returns false when memory is short; free it either way. */
bool spate_assembly_init(struct spate_assembly *assembly, const struct spate_offer *offer);
void spate_assembly_free(struct spate_assembly *assembly);

/* Returns the slot of the symbol's block, or NULL if the symbol is malformed, its block is stored,
 * or there is no room. */
struct spate_slot *spate_assembly_add(struct spate_assembly *assembly,
                                      const Spate__Wire__Symbol *symbol);

/* Returns the task for a block that is worth decoding, or NULL. */
struct spate_receive_task *spate_assembly_task(struct spate_assembly *assembly);

/* A block that is corrupt, or cannot be finished in its slot, is forgotten. */
void spate_assembly_task_done(struct spate_assembly *assembly,
                              const struct spate_receive_task *task);

/* Every block below this is stored. */
uint32_t spate_assembly_stored_below(const struct spate_assembly *assembly);

#endif

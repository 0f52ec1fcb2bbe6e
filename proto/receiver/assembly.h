/* The blocks of a transfer at a receiver: those stored, and the few being gathered in memory. */
#ifndef SPATE_PROTO_ASSEMBLY_H
#define SPATE_PROTO_ASSEMBLY_H

#include <stdbool.h>
#include <stdint.h>

#include "proto/receiver/slot.h"
#include "proto/transfer/holdings.h"
#include "proto/transfer/offer.h"

#define SPATE_ASSEMBLY_SLOTS 48U

struct spate_assembly {
    const struct spate_offer *offer;
    bool is_ordered; /* blocks are stored in order, one at a time */
    struct spate_slot *slots;
    uint32_t slot_count;
    uint32_t slots_reached; /* the slots from here on have never been used */
    uint32_t occupied;
    struct spate_slot *latest;
    uint8_t *memory;
    size_t slot_bytes;

    struct spate_holdings holdings; /* whose `blocks` also has those that have a slot */
    uint32_t stored;
    uint32_t first_untaken;
    uint32_t blocks;       /* in all; 0 until a stream has ended */
    uint64_t kept_symbols; /* on the disk, for blocks that have no slot */
};

/* *offer must outlast it. Returns false when memory is short; free it either way. */
bool spate_assembly_init(struct spate_assembly *assembly, const struct spate_offer *offer,
                         bool is_ordered);
void spate_assembly_free(struct spate_assembly *assembly);

/* Takes in what has been added to the holdings, while no slot is in use. */
void spate_assembly_resume(struct spate_assembly *assembly);

/* Empties the holdings, likewise. */
void spate_assembly_forget(struct spate_assembly *assembly);

/* Returns the slot of the symbol's block, or NULL if the symbol is malformed, its block is stored,
 * or there is no room. */
struct spate_slot *spate_assembly_add(struct spate_assembly *assembly,
                                      const Spate__Wire__Symbol *symbol);

/* Takes a block that it has nothing of. Returns false if there is no room. */
bool spate_assembly_add_rebuilt(struct spate_assembly *assembly, uint32_t block,
                                const struct spate_rebuild *rebuild);

/* Returns the task for a block that is worth decoding, or NULL. */
struct spate_receive_task *spate_assembly_task(struct spate_assembly *assembly);

/* One-way: returns the task that moves a slot's symbols to the disk, if slots are short or some
 * symbols came before before_ns; else NULL. */
struct spate_receive_task *spate_assembly_spill(struct spate_assembly *assembly,
                                                uint64_t before_ns);

/* A block that is corrupt, or cannot be finished in its slot, is forgotten. */
void spate_assembly_task_done(struct spate_assembly *assembly,
                              const struct spate_receive_task *task);

/* Whether a task is under way, or could be. */
bool spate_assembly_has_work(const struct spate_assembly *assembly);

bool spate_assembly_is_whole(const struct spate_assembly *assembly);

/* Of a whole one. A digest that is shorter than a fingerprint has zeros after it. */
struct spate_fingerprint spate_assembly_digest(const struct spate_assembly *assembly);

/* Every block below this is stored. */
uint32_t spate_assembly_stored_below(const struct spate_assembly *assembly);

/* What is stored, and what the symbols at hand are worth. */
uint64_t spate_assembly_done_bytes(const struct spate_assembly *assembly);

#endif

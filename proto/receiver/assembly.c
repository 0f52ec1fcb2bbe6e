#include "proto/receiver/assembly.h"

#include <stdlib.h>

enum { CACHE_LINE = 64 };

bool spate_assembly_init(struct spate_assembly *assembly, const struct spate_offer *offer)
{
    size_t places = spate_offer_block_symbols(offer) + SPATE_SPARE_SYMBOLS;
    size_t slot_bytes = places * (offer->symbol_bytes + sizeof(uint32_t));
    *assembly = (struct spate_assembly){
        .offer = offer,
        .slot_count = spate_min32(SPATE_ASSEMBLY_SLOTS, offer->blocks),
        .slot_bytes = slot_bytes + -slot_bytes % CACHE_LINE,
    };
    assembly->slots = calloc(assembly->slot_count, sizeof *assembly->slots);
    assembly->memory = aligned_alloc(CACHE_LINE, assembly->slot_bytes * assembly->slot_count);
    if (!assembly->slots || !assembly->memory) {
        return false;
    }
    for (uint32_t i = 0; i < assembly->slot_count; i++) {
        struct spate_receive_task *task = &assembly->slots[i].task;
        task->slot = i;
        task->bytes = assembly->memory + i * assembly->slot_bytes;
        task->ids = (uint32_t *)(void *)(task->bytes + places * offer->symbol_bytes);
    }
    return spate_bitset_init(&assembly->taken, offer->blocks);
}

void spate_assembly_free(struct spate_assembly *assembly)
{
    spate_bitset_free(&assembly->taken);
    free(assembly->memory);
    free(assembly->slots);
}

static bool holds(const struct spate_slot *slot, uint32_t block)
{
    return slot && slot->state != SPATE_SLOT_FREE && slot->task.block == block;
}

static struct spate_slot *find(struct spate_assembly *assembly, uint32_t block)
{
    if (holds(assembly->latest, block)) {
        return assembly->latest;
    }
    for (uint32_t i = 0; i < assembly->slots_reached; i++) {
        if (holds(&assembly->slots[i], block)) {
            return &assembly->slots[i];
        }
    }
    return NULL;
}

/* The lowest free slot, so that the memory of the others is never touched unless it is needed. */
static struct spate_slot *claim(struct spate_assembly *assembly, const Spate__Wire__Symbol *symbol)
{
    struct spate_code code = spate_offer_code(assembly->offer, symbol->block_bytes);
    if (assembly->occupied == assembly->slot_count || symbol->data.len != code.symbol_bytes) {
        return NULL;
    }
    struct spate_slot *slot = assembly->slots;
    while (slot->state != SPATE_SLOT_FREE) {
        slot++;
    }
    spate_slot_open(slot, symbol->block, symbol->block_bytes, &code);
    assembly->occupied++;
    assembly->slots_reached = (uint32_t)spate_max(assembly->slots_reached, slot->task.slot + 1);
    spate_bitset_add(&assembly->taken, symbol->block);
    assembly->first_untaken = spate_bitset_next_absent(&assembly->taken, assembly->first_untaken);
    return slot;
}

struct spate_slot *spate_assembly_add(struct spate_assembly *assembly,
                                      const Spate__Wire__Symbol *symbol)
{
    if (symbol->block >= assembly->offer->blocks || symbol->block_bytes == 0 ||
        symbol->block_bytes > assembly->offer->block_bytes) {
        return NULL;
    }
    struct spate_slot *slot = spate_bitset_has(&assembly->taken, symbol->block)
                                  ? find(assembly, symbol->block)
                                  : claim(assembly, symbol);
    if (!slot || symbol->block_bytes != slot->task.block_bytes ||
        symbol->data.len != slot->task.code.symbol_bytes) {
        return NULL;
    }
    assembly->latest = slot;
    bool was_ready = slot->state == SPATE_SLOT_READY;
    if (spate_slot_add(slot, symbol->id, symbol->data.data)) {
        assembly->useful_symbols += slot->held <= slot->task.code.k;
        assembly->ready += !was_ready && slot->state == SPATE_SLOT_READY;
    }
    return slot;
}

struct spate_receive_task *spate_assembly_task(struct spate_assembly *assembly)
{
    if (assembly->ready == 0) {
        return NULL;
    }
    struct spate_slot *slot = assembly->slots;
    while (slot->state != SPATE_SLOT_READY) {
        slot++;
    }
    assembly->ready--;
    return spate_slot_begin_task(slot);
}

void spate_assembly_task_done(struct spate_assembly *assembly,
                              const struct spate_receive_task *task)
{
    struct spate_slot *slot = &assembly->slots[task->slot];
    if (task->outcome == SPATE_BLOCK_SHORT && spate_slot_ask_more(slot)) {
        assembly->ready += slot->state == SPATE_SLOT_READY;
        return;
    }
    if (task->outcome == SPATE_BLOCK_WHOLE) {
        struct spate_hash hash = spate_block_hash(task->bytes, task->block_bytes);
        spate_digest_add(&assembly->digest, &hash);
        assembly->stored++;
    } else {
        spate_bitset_remove(&assembly->taken, task->block);
        assembly->first_untaken = spate_min32(assembly->first_untaken, task->block);
        assembly->useful_symbols -= task->code.k;
    }
    slot->state = SPATE_SLOT_FREE;
    assembly->occupied--;
}

uint32_t spate_assembly_stored_below(const struct spate_assembly *assembly)
{
    uint32_t lowest = assembly->first_untaken;
    for (uint32_t i = 0; i < assembly->slots_reached; i++) {
        if (assembly->slots[i].state != SPATE_SLOT_FREE) {
            lowest = spate_min32(lowest, assembly->slots[i].task.block);
        }
    }
    return lowest;
}

#include "proto/receiver/assembly.h"

#include <stdlib.h>
#include <string.h>

#include "proto/transfer/signature.h"

enum {
    CACHE_LINE = 64,
    MOST_GATHERING = 28, /* one-way, so that slots are free for the next visits */
};

bool spate_assembly_init(struct spate_assembly *assembly, const struct spate_offer *offer,
                         bool is_ordered)
{
    /* In case symbols shrink, there are ids for the most that a block can have, and room for the
     * most padding. */
    size_t symbols_bytes =
        (size_t)(spate_offer_block_symbols(offer) + SPATE_SPARE_SYMBOLS + 1) * offer->symbol_bytes;
    size_t most_symbols =
        spate_min(SPATE_MAX_BLOCK_SYMBOLS, offer->block_bytes / SPATE_SYMBOL_ALIGN + 1);
    size_t slot_bytes = symbols_bytes + (most_symbols + SPATE_SPARE_SYMBOLS) * sizeof(uint32_t);
    *assembly = (struct spate_assembly){
        .offer = offer,
        .is_ordered = is_ordered || offer->stream,
        .slot_count = spate_min32(SPATE_ASSEMBLY_SLOTS, spate_offer_block_limit(offer)),
        .slot_bytes = slot_bytes + -slot_bytes % CACHE_LINE,
        .blocks = offer->blocks,
    };
    assembly->slots = calloc(assembly->slot_count, sizeof *assembly->slots);
    assembly->memory = aligned_alloc(CACHE_LINE, assembly->slot_bytes * assembly->slot_count);
    bool spills = offer->one_way && !offer->stream;
    if (spills) {
        assembly->holdings.symbols = calloc(offer->blocks, sizeof *assembly->holdings.symbols);
    }
    bool has_fingerprints = offer->is_signed && !offer->stream;
    if (has_fingerprints) {
        assembly->holdings.fingerprints = calloc(offer->blocks, sizeof(struct spate_fingerprint));
    }
    if (!assembly->slots || !assembly->memory || (spills && !assembly->holdings.symbols) ||
        (has_fingerprints && !assembly->holdings.fingerprints)) {
        return false;
    }
    for (uint32_t i = 0; i < assembly->slot_count; i++) {
        struct spate_receive_task *task = &assembly->slots[i].task;
        task->slot = i;
        task->bytes = assembly->memory + i * assembly->slot_bytes;
        task->ids = (uint32_t *)(void *)(task->bytes + symbols_bytes);
    }
    return spate_bitset_init(&assembly->holdings.blocks, spate_offer_block_limit(offer));
}

void spate_assembly_free(struct spate_assembly *assembly)
{
    spate_bitset_free(&assembly->holdings.blocks);
    free(assembly->holdings.fingerprints);
    free(assembly->holdings.symbols);
    free(assembly->memory);
    free(assembly->slots);
}

void spate_assembly_resume(struct spate_assembly *assembly)
{
    const struct spate_holdings *holdings = &assembly->holdings;
    assembly->stored = holdings->blocks.count;
    assembly->first_untaken = spate_bitset_next_absent(&holdings->blocks, 0);
    assembly->kept_symbols = 0;
    for (uint32_t i = 0; holdings->symbols && i < assembly->blocks; i++) {
        assembly->kept_symbols += holdings->symbols[i];
    }
}

void spate_assembly_forget(struct spate_assembly *assembly)
{
    struct spate_holdings *holdings = &assembly->holdings;
    spate_bitset_clear(&holdings->blocks);
    holdings->digest = (struct spate_hash){0};
    holdings->bytes = 0;
    if (holdings->symbols) {
        memset(holdings->symbols, 0, assembly->blocks * sizeof *holdings->symbols);
    }
    spate_assembly_resume(assembly);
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

/* The count moves from the holdings to the block's slot. */
static uint32_t take_kept(struct spate_assembly *assembly, uint32_t block, uint32_t k)
{
    uint16_t *symbols = assembly->holdings.symbols;
    uint32_t kept = symbols ? symbols[block] : 0;
    if (symbols) {
        symbols[block] = 0;
        assembly->kept_symbols -= kept;
    }
    return spate_min32(kept, k + SPATE_SPARE_SYMBOLS - 1);
}

/* The lowest free slot, so that the memory of the others is never touched unless it is needed.
 * In order, the blocks that may have one are few enough that the next to store always finds it. */
static struct spate_slot *claim(struct spate_assembly *assembly, uint32_t block)
{
    if (assembly->occupied == assembly->slot_count ||
        (assembly->is_ordered && block - assembly->stored >= assembly->slot_count)) {
        return NULL;
    }
    struct spate_slot *slot = assembly->slots;
    while (slot->state != SPATE_SLOT_FREE) {
        slot++;
    }
    assembly->occupied++;
    assembly->slots_reached = (uint32_t)spate_max(assembly->slots_reached, slot->task.slot + 1);
    struct spate_bitset *taken = &assembly->holdings.blocks;
    spate_bitset_add(taken, block);
    assembly->first_untaken = spate_bitset_next_absent(taken, assembly->first_untaken);
    return slot;
}

static struct spate_slot *begin(struct spate_assembly *assembly, const Spate__Wire__Symbol *symbol,
                                const struct spate_code *code)
{
    struct spate_slot *slot = claim(assembly, symbol->block);
    if (slot) {
        spate_slot_open(slot, symbol->block, symbol->block_bytes, code,
                        take_kept(assembly, symbol->block, code->k));
    }
    return slot;
}

bool spate_assembly_add_rebuilt(struct spate_assembly *assembly, uint32_t block,
                                const struct spate_rebuild *rebuild)
{
    struct spate_slot *slot = claim(assembly, block);
    if (slot) {
        spate_slot_open_rebuilt(slot, block, rebuild);
    }
    return slot != NULL;
}

struct spate_slot *spate_assembly_add(struct spate_assembly *assembly,
                                      const Spate__Wire__Symbol *symbol)
{
    const struct spate_offer *offer = assembly->offer;
    if (symbol->block >= spate_offer_block_limit(offer) || symbol->block_bytes == 0 ||
        symbol->block_bytes > offer->block_bytes) {
        return NULL;
    }
    struct spate_code code = spate_offer_code(offer, symbol->block_bytes);
    if (symbol->data.len != code.symbol_bytes || symbol->id == SPATE_NO_SYMBOL ||
        (offer->one_way && symbol->id < code.k)) {
        return NULL;
    }
    struct spate_slot *slot = spate_bitset_has(&assembly->holdings.blocks, symbol->block)
                                  ? find(assembly, symbol->block)
                                  : begin(assembly, symbol, &code);
    if (!slot || slot->task.rebuild) {
        return NULL;
    }
    if (code.symbol_bytes != slot->task.code.symbol_bytes ||
        symbol->block_bytes != slot->task.block_bytes) {
        /* The symbols have shrunk, or one has lied about the length. Either way the old ones are of
         * no use with the new, and to hold on to them would be to ask for the block for ever. */
        if (slot->state != SPATE_SLOT_GATHERING) {
            return NULL;
        }
        spate_slot_open(slot, symbol->block, symbol->block_bytes, &code, 0);
    }
    assembly->latest = slot;
    spate_slot_add(slot, symbol->id, symbol->data.data);
    return slot;
}

static bool can_store(const struct spate_assembly *assembly, const struct spate_slot *slot)
{
    return slot->state == SPATE_SLOT_READY &&
           (!assembly->is_ordered || slot->task.block == assembly->stored);
}

struct spate_receive_task *spate_assembly_task(struct spate_assembly *assembly)
{
    for (uint32_t i = 0; i < assembly->slots_reached; i++) {
        if (can_store(assembly, &assembly->slots[i])) {
            return spate_slot_begin_task(&assembly->slots[i]);
        }
    }
    return NULL;
}

struct spate_receive_task *spate_assembly_spill(struct spate_assembly *assembly, uint64_t before_ns)
{
    struct spate_slot *quietest = NULL;
    uint32_t gathering = 0;
    for (uint32_t i = 0; assembly->holdings.symbols && i < assembly->slots_reached; i++) {
        struct spate_slot *slot = &assembly->slots[i];
        if (slot->state != SPATE_SLOT_GATHERING) {
            continue;
        }
        if (slot->since_ns < before_ns) {
            return spate_slot_begin_spill(slot);
        }
        gathering++;
        quietest = !quietest || slot->heard_ns < quietest->heard_ns ? slot : quietest;
    }
    bool is_crowded = assembly->blocks > assembly->slot_count && gathering > MOST_GATHERING;
    return is_crowded ? spate_slot_begin_spill(quietest) : NULL;
}

static void release(struct spate_assembly *assembly, struct spate_slot *slot, bool is_stored)
{
    if (!is_stored) {
        spate_bitset_remove(&assembly->holdings.blocks, slot->task.block);
        assembly->first_untaken = spate_min32(assembly->first_untaken, slot->task.block);
    }
    slot->state = SPATE_SLOT_FREE;
    assembly->occupied--;
}

static void spilled(struct spate_assembly *assembly, struct spate_slot *slot)
{
    spate_slot_end_spill(slot);
    if (slot->held == 0 && slot->state == SPATE_SLOT_GATHERING) {
        assembly->holdings.symbols[slot->task.block] = (uint16_t)slot->kept;
        assembly->kept_symbols += slot->kept;
        release(assembly, slot, false);
    }
}

void spate_assembly_task_done(struct spate_assembly *assembly,
                              const struct spate_receive_task *task)
{
    struct spate_slot *slot = &assembly->slots[task->slot];
    if (task->kind == SPATE_RECEIVE_SPILL) {
        spilled(assembly, slot);
    } else if (task->outcome == SPATE_BLOCK_WHOLE) {
        spate_holdings_add(&assembly->holdings, task->block, task->bytes, task->block_bytes);
        assembly->holdings.bytes += task->data_bytes;
        assembly->stored++;
        assembly->blocks = task->is_last ? assembly->stored : assembly->blocks;
        release(assembly, slot, true);
    } else if (task->outcome == SPATE_BLOCK_CORRUPT || !spate_slot_ask_more(slot)) {
        release(assembly, slot, false);
    }
}

bool spate_assembly_has_work(const struct spate_assembly *assembly)
{
    for (uint32_t i = 0; i < assembly->slots_reached; i++) {
        const struct spate_slot *slot = &assembly->slots[i];
        if (slot->state == SPATE_SLOT_BUSY || can_store(assembly, slot)) {
            return true;
        }
    }
    return false;
}

bool spate_assembly_is_whole(const struct spate_assembly *assembly)
{
    return assembly->blocks > 0 && assembly->stored == assembly->blocks;
}

struct spate_fingerprint spate_assembly_digest(const struct spate_assembly *assembly)
{
    const struct spate_holdings *holdings = &assembly->holdings;
    if (holdings->fingerprints) {
        return spate_fingerprint_of_all(holdings->fingerprints, assembly->blocks);
    }
    struct spate_fingerprint digest = {0};
    memcpy(digest.bytes, holdings->digest.bytes, sizeof holdings->digest.bytes);
    return digest;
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

uint64_t spate_assembly_done_bytes(const struct spate_assembly *assembly)
{
    uint64_t bytes =
        assembly->holdings.bytes + assembly->kept_symbols * assembly->offer->symbol_bytes;
    for (uint32_t i = 0; i < assembly->slots_reached; i++) {
        const struct spate_slot *slot = &assembly->slots[i];
        if (slot->state != SPATE_SLOT_FREE) {
            uint32_t useful = spate_min32(slot->held + slot->kept, slot->task.code.k - 1);
            bytes += (uint64_t)useful * slot->task.code.symbol_bytes;
        }
    }
    return bytes;
}

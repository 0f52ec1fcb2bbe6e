#include "proto/sender/cache.h"

#include <stdlib.h>
#include <string.h>

enum { CACHE_LINE = 64 };

static size_t whole_lines(size_t bytes)
{
    return bytes + -bytes % CACHE_LINE;
}

bool spate_cache_init(struct spate_cache *cache, const struct spate_offer *offer)
{
    *cache = (struct spate_cache){
        .slot_count = spate_min32(SPATE_CACHE_SLOTS, offer->blocks),
        .stock_capacity = spate_offer_block_symbols(offer) + spate_offer_block_symbols(offer) / 4,
    };
    size_t block_bytes = whole_lines(offer->block_bytes);
    size_t slot_bytes =
        block_bytes + whole_lines((size_t)cache->stock_capacity * offer->symbol_bytes);
    cache->memory = aligned_alloc(CACHE_LINE, slot_bytes * cache->slot_count);
    if (!cache->memory) {
        return false;
    }
    for (uint32_t i = 0; i < cache->slot_count; i++) {
        uint8_t *bytes = cache->memory + i * slot_bytes;
        cache->slots[i].task =
            (struct spate_send_task){.slot = i, .bytes = bytes, .repair = bytes + block_bytes};
    }
    return true;
}

void spate_cache_free(struct spate_cache *cache)
{
    free(cache->memory);
}

struct spate_cached *spate_cache_find(struct spate_cache *cache, uint32_t block)
{
    for (uint32_t i = 0; i < cache->slot_count; i++) {
        if (cache->slots[i].used && cache->slots[i].task.block == block) {
            return &cache->slots[i];
        }
    }
    return NULL;
}

/* A finished block's slot goes before an unused one, whose memory has yet to be faulted in. */
static struct spate_cached *choose_victim(struct spate_cache *cache, uint32_t finished)
{
    struct spate_cached *victim = NULL;
    for (uint32_t i = 0; i < cache->slot_count; i++) {
        struct spate_cached *slot = &cache->slots[i];
        if (slot->busy || slot->wanted_at == cache->clock) {
            continue;
        }
        if (slot->used && slot->task.block < finished) {
            return slot;
        }
        if (!victim || slot->wanted_at < victim->wanted_at) {
            victim = slot;
        }
    }
    return victim;
}

struct spate_send_task *spate_cache_load(struct spate_cache *cache, uint32_t block,
                                         uint32_t finished)
{
    struct spate_cached *slot = choose_victim(cache, finished);
    if (!slot) {
        return NULL;
    }
    slot->used = true;
    slot->loaded = false;
    slot->busy = true;
    slot->wanted_at = cache->clock;
    slot->task.kind = SPATE_SEND_LOAD;
    slot->task.block = block;
    slot->task.count = 0;
    return &slot->task;
}

struct spate_send_task *spate_cache_restock(const struct spate_cache *cache,
                                            struct spate_cached *slot, uint32_t first_id,
                                            uint32_t count)
{
    slot->busy = true;
    slot->task.kind = SPATE_SEND_ENCODE;
    slot->task.first_id = first_id;
    slot->task.count = spate_min32(count, cache->stock_capacity);
    return &slot->task;
}

void spate_cache_task_done(struct spate_cache *cache, const struct spate_offer *offer,
                           const struct spate_send_task *task)
{
    struct spate_cached *slot = &cache->slots[task->slot];
    slot->busy = false;
    if (task->kind == SPATE_SEND_LOAD) {
        struct spate_code code = spate_offer_code(offer, task->block_bytes);
        memset(task->bytes + task->block_bytes, 0, code.k * code.symbol_bytes - task->block_bytes);
        slot->task.code = code;
        slot->loaded = true;
    }
}

uint8_t *spate_cached_symbol(const struct spate_cached *slot, uint32_t id)
{
    const struct spate_send_task *held = &slot->task;
    if (!slot->loaded) {
        return NULL;
    }
    if (id < held->code.k) {
        return held->bytes + (size_t)id * held->code.symbol_bytes;
    }
    if (slot->busy || id < held->first_id || id - held->first_id >= held->count) {
        return NULL;
    }
    return held->repair + (size_t)(id - held->first_id) * held->code.symbol_bytes;
}

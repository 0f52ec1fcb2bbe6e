#include "proto/sender/cache.h"

#include <stdlib.h>
#include <string.h>

#include "proto/wire/endian.h"

enum {
    CACHE_LINE = 64,
    STREAM_RECORDS = 4 * SPATE_CACHE_SLOTS, /* reused in turn */
};

struct spate_block_record {
    uint64_t short_hash;
    uint32_t bytes;
};

static size_t whole_lines(size_t bytes)
{
    return bytes + -bytes % CACHE_LINE;
}

uint32_t spate_cache_records(const struct spate_offer *offer)
{
    return offer->stream ? STREAM_RECORDS : offer->blocks;
}

uint32_t spate_cache_record_of(const struct spate_offer *offer, uint32_t block)
{
    return offer->stream ? block % STREAM_RECORDS : block;
}

bool spate_cache_init(struct spate_cache *cache, const struct spate_offer *offer)
{
    size_t block_bytes = whole_lines((size_t)offer->block_bytes + offer->symbol_bytes);
    *cache = (struct spate_cache){
        .offer = offer,
        .slot_count = spate_min32(SPATE_CACHE_SLOTS, spate_offer_block_limit(offer)),
        .stock_bytes = whole_lines(block_bytes + block_bytes / 4),
        .blocks = offer->blocks,
        .has_end = !offer->stream,
    };
    size_t slot_bytes = block_bytes + cache->stock_bytes;
    cache->memory = aligned_alloc(CACHE_LINE, slot_bytes * cache->slot_count);
    cache->records = calloc(spate_cache_records(offer), sizeof *cache->records);
    bool has_fingerprints = offer->is_signed && !offer->stream;
    if (has_fingerprints) {
        cache->fingerprints = calloc(offer->blocks, sizeof *cache->fingerprints);
    }
    if (!cache->memory || !cache->records || (has_fingerprints && !cache->fingerprints)) {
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
    free(cache->fingerprints);
    free(cache->records);
    free(cache->memory);
}

uint32_t spate_cache_block_bytes(const struct spate_cache *cache, uint32_t block)
{
    return cache->records[spate_cache_record_of(cache->offer, block)].bytes;
}

bool spate_cache_has_read_all(const struct spate_cache *cache)
{
    return cache->has_end && cache->read == cache->blocks;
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

void spate_cache_want(struct spate_cache *cache, const uint32_t *blocks, uint32_t count)
{
    cache->clock++;
    for (uint32_t i = 0; i < count; i++) {
        struct spate_cached *slot = spate_cache_find(cache, blocks[i]);
        if (slot) {
            slot->wanted_at = cache->clock;
        }
    }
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

/* A stream's blocks take the slots in turn, so the oldest is always the one to go. */
static struct spate_cached *next_in_ring(struct spate_cache *cache, uint32_t block,
                                         uint32_t finished)
{
    struct spate_cached *slot = &cache->slots[block % cache->slot_count];
    if (block != cache->blocks || cache->has_end || slot->busy ||
        (slot->used && slot->task.block >= finished)) {
        return NULL;
    }
    cache->forgotten = slot->used ? slot->task.block + 1 : 0;
    cache->records[spate_cache_record_of(cache->offer, block)].bytes = 0;
    return slot;
}

struct spate_send_task *spate_cache_load(struct spate_cache *cache, uint32_t block,
                                         uint32_t finished)
{
    struct spate_cached *slot = cache->offer->stream ? next_in_ring(cache, block, finished)
                                                     : choose_victim(cache, finished);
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
    slot->task.count =
        (uint32_t)spate_min(count, cache->stock_bytes / slot->task.code.symbol_bytes);
    return &slot->task;
}

/* Cuts a block that is in its slot into the offer's symbols. */
static void cut(const struct spate_cache *cache, struct spate_cached *slot)
{
    struct spate_send_task *task = &slot->task;
    task->code = spate_offer_code(cache->offer, task->block_bytes);
    task->count = 0;
    memset(task->bytes + task->block_bytes, 0,
           task->code.k * task->code.symbol_bytes - task->block_bytes);
    slot->loaded = true;
}

static void record_fingerprint(struct spate_cache *cache, uint32_t block,
                               struct spate_fingerprint fingerprint)
{
    if (!cache->fingerprints) {
        return;
    }
    cache->fingerprints[block] = fingerprint;
    if (spate_cache_has_read_all(cache)) {
        cache->signed_digest = spate_fingerprint_of_all(cache->fingerprints, cache->blocks);
        memcpy(cache->digest.bytes, cache->signed_digest.bytes, sizeof cache->digest.bytes);
    }
}

bool spate_cache_record(struct spate_cache *cache, uint32_t block,
                        const struct spate_block_facts *facts)
{
    struct spate_block_record *known = &cache->records[spate_cache_record_of(cache->offer, block)];
    uint64_t short_hash = spate_load_le(facts->hash.bytes, sizeof short_hash);
    if (known->bytes == 0) {
        *known = (struct spate_block_record){short_hash, facts->bytes};
        spate_digest_add(&cache->digest, &facts->hash);
        cache->data_bytes += facts->data_bytes;
        cache->read++;
        record_fingerprint(cache, block, facts->fingerprint);
    }
    return known->short_hash == short_hash;
}

static bool record(struct spate_cache *cache, const struct spate_send_task *task)
{
    struct spate_block_facts facts =
        spate_block_facts_of(task->bytes, task->block_bytes, task->data_bytes);
    bool is_unchanged = spate_cache_record(cache, task->block, &facts);
    if (cache->offer->stream) {
        cache->blocks++;
        cache->has_end = task->is_last;
    }
    return is_unchanged;
}

bool spate_cache_task_done(struct spate_cache *cache, const struct spate_send_task *task)
{
    struct spate_cached *slot = &cache->slots[task->slot];
    slot->busy = false;
    if (!slot->loaded) {
        cut(cache, slot);
    }
    return task->kind != SPATE_SEND_LOAD || record(cache, task);
}

void spate_cache_recut(struct spate_cache *cache)
{
    for (uint32_t i = 0; i < cache->slot_count; i++) {
        struct spate_cached *slot = &cache->slots[i];
        slot->loaded = false;
        if (slot->used && !slot->busy) {
            cut(cache, slot);
        }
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

void spate_cached_describe(const struct spate_cached *slot, uint32_t id,
                           Spate__Wire__Symbol *symbol)
{
    symbol->block = slot->task.block;
    symbol->id = id;
    symbol->block_bytes = slot->task.block_bytes;
    symbol->data =
        (ProtobufCBinaryData){slot->task.code.symbol_bytes, spate_cached_symbol(slot, id)};
}

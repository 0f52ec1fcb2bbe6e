/* The few blocks that a sender holds in memory, each with a stock of repair symbols. Any other
 * block is read again when it is asked for. */
#ifndef SPATE_PROTO_SENDER_CACHE_H
#define SPATE_PROTO_SENDER_CACHE_H

#include <stdbool.h>
#include <stdint.h>

#include "codec/erasure/erasure.h"
#include "proto/transfer/offer.h"

#define SPATE_CACHE_SLOTS 24U

/* Work that the sender wants done off its own thread. */
struct spate_send_task {
    enum {
        SPATE_SEND_LOAD,   /* put the finished block in `bytes`, and set block_bytes */
        SPATE_SEND_ENCODE, /* put `count` repair symbols from first_id on in `repair` */
    } kind;
    uint32_t slot; /* below SPATE_CACHE_SLOTS, and unique among the tasks under way */
    uint32_t block;
    uint8_t *bytes;
    uint32_t block_bytes;
    struct spate_code code;
    uint32_t first_id;
    uint32_t count;
    uint8_t *repair;
};

struct spate_cached {
    struct spate_send_task task; /* the latest; it also describes what the slot holds */
    bool used;
    bool loaded;
    bool busy;
    uint64_t wanted_at; /* the cache's clock when it was last wanted */
};

struct spate_cache {
    struct spate_cached slots[SPATE_CACHE_SLOTS];
    uint32_t slot_count;
    uint32_t stock_capacity; /* symbols */
    uint64_t clock;
    uint8_t *memory;
};

/* Returns false when memory is short. A zeroed cache may be freed too. */
bool spate_cache_init(struct spate_cache *cache, const struct spate_offer *offer);
void spate_cache_free(struct spate_cache *cache);

/* Returns the block's slot, loaded or not, or NULL. */
struct spate_cached *spate_cache_find(struct spate_cache *cache, uint32_t block);

/* Returns the task that loads a block, or NULL if every slot is busy or was wanted at the present
 * clock. Blocks below `finished` are the first to make way. */
struct spate_send_task *spate_cache_load(struct spate_cache *cache, uint32_t block,
                                         uint32_t finished);

/* Returns the task that replaces a slot's stock with up to `count` symbols. */
struct spate_send_task *spate_cache_restock(const struct spate_cache *cache,
                                            struct spate_cached *slot, uint32_t first_id,
                                            uint32_t count);

void spate_cache_task_done(struct spate_cache *cache, const struct spate_offer *offer,
                           const struct spate_send_task *task);

/* Returns a symbol's bytes, or NULL if it is not at hand. */
uint8_t *spate_cached_symbol(const struct spate_cached *slot, uint32_t id);

#endif

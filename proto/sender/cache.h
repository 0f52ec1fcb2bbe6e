/* The few blocks that a sender holds in memory, each with a stock of repair symbols. A block of a
 * file is read again when it is wanted again; one of a stream stays until nobody needs it. */
#ifndef SPATE_PROTO_SENDER_CACHE_H
#define SPATE_PROTO_SENDER_CACHE_H

#include <stdbool.h>
#include <stdint.h>

#include "codec/erasure/erasure.h"
#include "proto/transfer/offer.h"
#include "proto/transfer/signature.h"

#define SPATE_CACHE_SLOTS 24U
#define SPATE_SUPPLIERS 2U /* the span that is open, and the next */
#define SPATE_SEND_TASKS (SPATE_CACHE_SLOTS + SPATE_SUPPLIERS)

struct spate_supplier;

/* Work that the sender wants done off its own thread. */
struct spate_send_task {
    enum {
        SPATE_SEND_LOAD, /* put the finished block in `bytes`, and set the three fields after it */
        SPATE_SEND_ENCODE, /* put `count` repair symbols from first_id on in `repair` */
        SPATE_SEND_SUPPLY, /* call spate_supplier_work */
    } kind;
    uint32_t slot; /* below SPATE_SEND_TASKS, and unique among the tasks under way */
    uint32_t block;
    uint8_t *bytes;
    uint32_t block_bytes;
    uint64_t data_bytes;
    bool is_last; /* of a stream */
    struct spate_code code;
    uint32_t first_id;
    uint32_t count;
    uint8_t *repair;
    struct spate_supplier *supplier;
};

struct spate_cached {
    struct spate_send_task task; /* the latest; it also describes what the slot holds */
    bool used;
    bool loaded;
    bool busy;
    uint64_t wanted_at; /* the cache's clock when it was last wanted */
};

struct spate_block_record;

struct spate_cache {
    const struct spate_offer *offer;
    struct spate_cached slots[SPATE_CACHE_SLOTS];
    uint32_t slot_count;
    size_t stock_bytes;
    uint64_t clock;
    uint8_t *memory;

    struct spate_block_record *records;
    uint32_t blocks;          /* that are known to exist */
    bool has_end;             /* there are no more */
    uint32_t read;            /* how many have been read, each counted once */
    uint32_t forgotten;       /* a stream's blocks below this are gone */
    uint64_t data_bytes;      /* in those read */
    struct spate_hash digest; /* likewise */

    /* Signed files only. Once all is read, `digest` is the start of the second. */
    struct spate_fingerprint *fingerprints;
    struct spate_fingerprint signed_digest;
};

/* *offer must outlast it. Returns false when memory is short. A zeroed cache may be freed too. */
bool spate_cache_init(struct spate_cache *cache, const struct spate_offer *offer);
void spate_cache_free(struct spate_cache *cache);

/* How many blocks need a record of their own at once, and which is a block's. */
uint32_t spate_cache_records(const struct spate_offer *offer);
uint32_t spate_cache_record_of(const struct spate_offer *offer, uint32_t block);

/* A block's length, or 0 if it has never been read. */
uint32_t spate_cache_block_bytes(const struct spate_cache *cache, uint32_t block);

/* Whether the digest is that of the whole transfer. */
bool spate_cache_has_read_all(const struct spate_cache *cache);

/* Returns the block's slot, loaded or not, or NULL. */
struct spate_cached *spate_cache_find(struct spate_cache *cache, uint32_t block);

/* Begins a search for work: these blocks keep their slots until the next. */
void spate_cache_want(struct spate_cache *cache, const uint32_t *blocks, uint32_t count);

/* Returns the task that loads a block, or NULL if no slot can be spared or a stream has not come
 * that far. Nobody needs the blocks below `finished`. */
struct spate_send_task *spate_cache_load(struct spate_cache *cache, uint32_t block,
                                         uint32_t finished);

/* Returns the task that replaces a slot's stock with up to `count` symbols. */
struct spate_send_task *spate_cache_restock(const struct spate_cache *cache,
                                            struct spate_cached *slot, uint32_t first_id,
                                            uint32_t count);

/* Both return false if a block that was read again is not what it was. The first is for a block of
 * files that was read elsewhere. */
bool spate_cache_record(struct spate_cache *cache, uint32_t block,
                        const struct spate_block_facts *facts);
bool spate_cache_task_done(struct spate_cache *cache, const struct spate_send_task *task);

/* Call it when the offer's symbols have shrunk. */
void spate_cache_recut(struct spate_cache *cache);

/* Returns a symbol's bytes, or NULL if it is not at hand. */
uint8_t *spate_cached_symbol(const struct spate_cached *slot, uint32_t id);

/* Fills *symbol with one that is at hand. */
void spate_cached_describe(const struct spate_cached *slot, uint32_t id,
                           Spate__Wire__Symbol *symbol);

#endif

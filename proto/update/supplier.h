/* The sender's side of one span: it holds the span's bytes, and sends what receivers demand of it.
 * One increment or one sending of a hash serves all who had not yet heard it. */
#ifndef SPATE_PROTO_UPDATE_SUPPLIER_H
#define SPATE_PROTO_UPDATE_SUPPLIER_H

#include "codec/syndrome/syndrome.h"
#include "proto/rate/loss.h"
#include "proto/transfer/bitset.h"
#include "proto/transfer/catalog.h"
#include "proto/transfer/draft.h"
#include "proto/transfer/signature.h"
#include "proto/update/span.h"

#define SPATE_MOST_SUPPLY_RUNS 256U
#define SPATE_MOST_STOCK_ORDERS 8U

/* How the files that are being sent are reached, from a worker. */
struct spate_span_source {
    void *context;
    const struct spate_catalog *catalog;

    /* Makes a block's draft in *space, and reads the bytes that it carries. */
    int (*read)(void *context, uint32_t block, struct spate_manifest_space *space, uint8_t *bytes,
                struct spate_draft **draft, struct spate_failure *err);
};

struct spate_supplied_table {
    struct spate_topic topic;
    uint8_t *bytes;
    bool is_made;
    struct spate_bitset wanted;
    uint64_t *counters; /* of the frame that last had each unit */
};

/* Its units are counted without end here. */
struct spate_supplied_stream {
    struct spate_topic topic;
    uint64_t last_counter;   /* of its latest frame */
    uint64_t before_counter; /* the same, before the latest increment */
    uint64_t increment;      /* where that began */
    uint64_t next;
    uint64_t end;
    uint8_t *stock;
    uint64_t stock_first;
    uint32_t stock_count;
    bool is_restocking;
};

struct spate_supplier {
    struct spate_offer offer;
    const struct spate_signing_key *signing_key;
    uint8_t salt[SPATE_SALT_BYTES];
    uint32_t first; /* block */
    uint32_t end;   /* 0 if it has no span */
    bool is_loaded;
    bool is_spoilt; /* for want of memory */

    enum {
        SPATE_SUPPLIER_IDLE,
        SPATE_SUPPLIER_LOADING,
        SPATE_SUPPLIER_TABULATING,
        SPATE_SUPPLIER_RESTOCKING,
    } work;
    struct spate_topic due_table;
    struct spate_supplied_stream *due_streams[SPATE_MOST_STOCK_ORDERS];
    uint32_t due_stream_count;
    bool had_memory;
    struct spate_syndrome_coder *syndrome_coder;

    /* Once it is loaded. */
    struct spate_span span;
    struct spate_block_facts blocks[SPATE_SPAN_BLOCKS];
    uint8_t *data;
    struct spate_pile inventory;
    struct spate_supplied_table tables[SPATE_FIRST_STREAM];
    struct spate_supplied_stream *streams;

    /* The frame being handed out. */
    uint32_t runs[2 * SPATE_MOST_SUPPLY_RUNS];
    uint8_t units[SPATE_SYMBOL_MAX_BYTES];
    uint32_t rider_bytes; /* if not 0, the units are its rider */
    struct spate_signature signature;
};

/* The key, if any, must outlast it. Returns NULL when memory is short. */
struct spate_supplier *spate_supplier_new(const struct spate_offer *offer,
                                          const struct spate_signing_key *signing_key,
                                          const uint8_t salt[SPATE_SALT_BYTES]);

/* These two take one that is idle. */
void spate_supplier_free(struct spate_supplier *supplier);
void spate_supplier_assign(struct spate_supplier *supplier, uint32_t first, uint32_t end);

/* Returns whether there is work, which is then under way. */
bool spate_supplier_begin_work(struct spate_supplier *supplier);

/* On a worker. It fails only if the source does. */
int spate_supplier_work(struct spate_supplier *supplier, const struct spate_span_source *source,
                        struct spate_coder *coder, struct spate_manifest_space *space,
                        struct spate_failure *err);
void spate_supplier_end_work(struct spate_supplier *supplier);

/* The rest take one that is loaded. */

/* What sizes an increment, as in spate_increment_surplus. */
struct spate_supply_terms {
    uint64_t settled; /* the demand takes account of every frame up to this counter */
    uint32_t frame_bytes;
    const struct spate_tally *loss;
    double price;
};

/* Returns false if it passed over something that the receiver cannot yet know to be lost. */
bool spate_supplier_hear(struct spate_supplier *supplier, const Spate__Wire__Demand *demand,
                         const struct spate_supply_terms *terms);

/* Fills *supply for the frame numbered `counter`, or returns false if nothing is ready. Syndromes
 * that `may_ride` are left out of the frame, to cross a noisy link as they are. */
bool spate_supplier_next(struct spate_supplier *supplier, uint64_t counter, uint32_t frame_bytes,
                         bool may_ride, Spate__Wire__Supply *supply);

#endif

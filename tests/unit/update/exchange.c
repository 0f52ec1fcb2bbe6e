#include "tests/unit/update/exchange.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "codec/random.h"
#include "proto/update/inventory.h"
#include "proto/wire/arena.h"

enum { MOST_ROUNDS = 60, REPORT_BYTES = 100 };

struct ends {
    struct exchange *exchange;
    struct spate_offer offer;
    struct spate_signing_key key;
    struct spate_layout *layout;
    struct spate_supplier *supplier;
    struct spate_rebuild *rebuild;
    struct spate_coder *coder;
    const uint8_t *chosen;
    uint64_t chosen_bytes;
    uint64_t counter;
    struct spate_frame_space frame_space;
    struct spate_manifest_space space;
    uint8_t blocks[2][SPATE_MAX_BLOCK_BYTES];
};

static void require(bool holds, const char *what)
{
    if (!holds) {
        (void)fprintf(stderr, "exchange: it is not so that %s\n", what);
        abort();
    }
}

uint32_t memory_tree_add(struct memory_tree *tree, struct spate_entry entry, const char *name,
                         const void *content)
{
    struct spate_failure err;
    const char *target = S_ISLNK(entry.mode) ? content : NULL;
    require(spate_catalog_add(&tree->catalog, entry, name, target, &err) == 0 &&
                spate_pile_add(&tree->contents, &content, sizeof content),
            "an entry is added");
    return tree->catalog.count - 1;
}

void memory_tree_free(struct memory_tree *tree)
{
    spate_catalog_free(&tree->catalog);
    free(tree->contents.items);
    tree->contents = (struct spate_pile){0};
}

uint8_t *random_bytes(size_t length, uint64_t seed)
{
    uint8_t *bytes = malloc(length + sizeof(uint64_t));
    require(bytes, "there is memory");
    struct spate_random random = {seed << 32};
    for (size_t i = 0; i < length; i += sizeof(uint64_t)) {
        uint64_t word = htole64(spate_random_next(&random));
        memcpy(bytes + i, &word, sizeof word);
    }
    return bytes;
}

static const uint8_t *content_of(const struct memory_tree *tree, uint64_t file)
{
    return ((const uint8_t *const *)tree->contents.items)[file];
}

static int read_draft(void *context, uint32_t block, struct spate_manifest_space *space,
                      uint8_t *bytes, struct spate_draft **draft, struct spate_failure *err)
{
    (void)err;
    const struct ends *ends = context;
    *draft = spate_layout_draft(ends->layout, block, space);
    for (size_t i = 0; i < (*draft)->manifest.n_extents; i++) {
        const Spate__Wire__Extent *extent = (*draft)->manifest.extents[i];
        for (struct spate_run run = {0}; spate_extent_next_run(extent, &run);) {
            if (!run.is_zero) {
                memcpy(bytes, content_of(ends->exchange->sent, extent->file) + run.offset,
                       run.length);
                bytes += run.length;
            }
        }
    }
    return 0;
}

static uint64_t choose(void *context, uint32_t copy, ProtobufCBinaryData path)
{
    struct ends *ends = context;
    const struct memory_tree *tree = ends->exchange->old[copy];
    uint8_t found[SPATE_MAX_PATH_BYTES];
    require(spate_path_is_valid(path.data, path.len), "a path is valid");
    uint32_t index = spate_inventory_seek(&tree->catalog, path);
    if (index == tree->catalog.count) {
        return 0;
    }
    const struct spate_entry *entry = spate_catalog_entry(&tree->catalog, index);
    spate_catalog_path(&tree->catalog, index, found);
    bool is_there = entry->path_bytes == path.len && memcmp(found, path.data, path.len) == 0;
    ends->chosen = content_of(tree, index);
    ends->chosen_bytes = is_there ? entry->bytes : 0;
    return ends->chosen_bytes;
}

static void read_old(void *context, uint64_t offset, uint8_t *bytes, size_t length)
{
    const struct ends *ends = context;
    require(offset <= ends->chosen_bytes && length <= ends->chosen_bytes - offset,
            "only the file is read");
    memcpy(bytes, ends->chosen + offset, length);
}

static const struct spate_catalog *list(void *context, const ProtobufCBinaryData *folders,
                                        size_t count)
{
    (void)folders;
    (void)count;
    return &((const struct ends *)context)->exchange->old[0]->catalog;
}

/* Returns the frame as it arrives, or NULL. */
static const Spate__Wire__Frame *carry(struct ends *ends, const Spate__Wire__Frame *frame)
{
    struct exchange *exchange = ends->exchange;
    uint8_t packed[SPATE_SYMBOL_MAX_BYTES];
    require(spate__wire__frame__get_packed_size(frame) <= ends->offer.frame_bytes, "a frame fits");
    size_t length = spate__wire__frame__pack(frame, packed);
    exchange->frame_bytes += length;
    length = exchange->meddle ? exchange->meddle(exchange->context, packed, length) : length;
    const Spate__Wire__Frame *arrived =
        spate_unpack_into(ends->frame_space.bytes, sizeof ends->frame_space.bytes,
                          &spate__wire__frame__descriptor, packed, length);
    return arrived && arrived->kind_case == frame->kind_case ? arrived : NULL;
}

static void supply(struct ends *ends)
{
    const struct spate_span_source source = {ends, &ends->exchange->sent->catalog, read_draft};
    struct spate_failure err;
    while (spate_supplier_begin_work(ends->supplier)) {
        require(spate_supplier_work(ends->supplier, &source, ends->coder, &ends->space, &err) == 0,
                "a supplier works");
        spate_supplier_end_work(ends->supplier);
    }
    Spate__Wire__Frame frame = SPATE__WIRE__FRAME__INIT;
    frame.kind_case = SPATE__WIRE__FRAME__KIND_SUPPLY;
    frame.supply = &(Spate__Wire__Supply){0};
    while (spate_supplier_next(ends->supplier, ++ends->counter, ends->offer.frame_bytes, false,
                               frame.supply)) {
        const Spate__Wire__Frame *arrived = carry(ends, &frame);
        if (arrived) {
            spate_rebuild_hear(ends->rebuild, ends->counter, arrived->supply, NULL);
        }
    }
}

static void work(struct ends *ends)
{
    const struct exchange *exchange = ends->exchange;
    const struct spate_basis basis = {
        ends, exchange->old[1] ? 2 : 1, {exchange->device != NULL}, choose, read_old, list};
    uint32_t index = 0;
    for (struct spate_rebuild_job *job; (job = spate_rebuild_job(ends->rebuild, &index));) {
        spate_rebuild_work(job, &basis, ends->coder);
        spate_rebuild_job_done(job);
    }
}

static void demand(struct ends *ends)
{
    uint32_t numbers[SPATE_MOST_DEMAND_NUMBERS];
    Spate__Wire__Demand wanted = SPATE__WIRE__DEMAND__INIT;
    Spate__Wire__Report report = SPATE__WIRE__REPORT__INIT;
    Spate__Wire__Frame frame = SPATE__WIRE__FRAME__INIT;
    frame.kind_case = SPATE__WIRE__FRAME__KIND_REPORT;
    frame.report = &report;
    report.demand = &wanted;
    spate_rebuild_demand(ends->rebuild, ends->offer.frame_bytes - REPORT_BYTES, numbers, &wanted);
    const Spate__Wire__Frame *arrived = carry(ends, &frame);
    if (arrived && arrived->report->demand) {
        const struct spate_supply_terms terms = {ends->counter, ends->offer.frame_bytes,
                                                 &(struct spate_tally){0}, 1};
        spate_supplier_hear(ends->supplier, arrived->report->demand, &terms);
    }
}

static void store(struct ends *ends, uint32_t index)
{
    struct exchange *exchange = ends->exchange;
    const Spate__Wire__Manifest *manifest = NULL;
    struct spate_draft *draft = NULL;
    struct spate_failure err;
    read_draft(ends, index, &ends->space, ends->blocks[0], &draft, &err);
    uint32_t bytes = spate_draft_finish(draft, ends->blocks[0]);
    if (exchange->is_signed) {
        bytes = spate_sign_block(&ends->key, &ends->offer, ends->blocks[0], bytes);
    }
    uint32_t block_bytes = spate_rebuild_block(ends->rebuild, index, &ends->space, ends->blocks[1]);
    require(block_bytes <= ends->offer.block_bytes &&
                spate_block_read_manifest(ends->blocks[1], block_bytes, index, &ends->offer,
                                          &ends->space, &manifest, &err) == 0,
            "a rebuilt block is sound");
    exchange->wrong_blocks +=
        block_bytes != bytes || memcmp(ends->blocks[0], ends->blocks[1], bytes) != 0;
    if (exchange->device) {
        const Spate__Wire__Extent *extent = manifest->extents[0];
        memcpy(exchange->device + extent->offset, ends->blocks[1], extent->length);
    }
}

static void offer_span(struct ends *ends, uint32_t first, uint32_t end)
{
    struct exchange *exchange = ends->exchange;
    struct spate_rebuild_status status = {0};
    uint32_t rounds = 0;
    spate_supplier_assign(ends->supplier, first, end);
    spate_rebuild_begin(ends->rebuild, end);
    while (status.progress == SPATE__WIRE__PROGRESS__PROGRESS_AT_WORK && rounds++ < MOST_ROUNDS) {
        supply(ends);
        work(ends);
        demand(ends);
        status = spate_rebuild_status(ends->rebuild);
    }
    exchange->spans++;
    exchange->most_rounds = (uint32_t)spate_max(exchange->most_rounds, rounds);
    if (status.progress == SPATE__WIRE__PROGRESS__PROGRESS_REBUILT) {
        exchange->rebuilt++;
        exchange->reused_bytes += status.reused;
        for (uint32_t block = status.first; block < end; block++) {
            store(ends, block);
        }
    }
}

void exchange_run(struct exchange *exchange)
{
    static const uint8_t secret[] = "0123456789abcdef0123456789abcdef";
    struct ends *ends = calloc(1, sizeof *ends);
    require(ends && sodium_init() >= 0, "there is memory");
    struct spate_offer *offer = &ends->offer;
    struct spate_failure err;
    ends->exchange = exchange;
    spate_offer_fit(offer, 1472);
    offer->block_bytes = exchange->block_bytes > 0 ? exchange->block_bytes : offer->block_bytes;
    memcpy(offer->transfer.bytes, "transfer-id.", SPATE_ID_BYTES);
    require(spate_layout_new(&exchange->sent->catalog, offer, &ends->layout, &err) == 0,
            "the files can be laid out");
    if (exchange->is_signed) {
        spate_signing_key_init(&ends->key, secret, secret, offer);
        offer->block_bytes += SPATE_BLOCK_SIGNING_BYTES;
    }
    ends->supplier = spate_supplier_new(offer, &ends->key, secret);
    ends->rebuild = spate_rebuild_new(offer, false);
    ends->coder = spate_coder_new();
    require(ends->supplier && ends->rebuild && ends->coder, "there is memory");
    for (uint32_t first = 0; first < offer->blocks; first += SPATE_SPAN_BLOCKS) {
        offer_span(ends, first, spate_min32(first + SPATE_SPAN_BLOCKS, offer->blocks));
    }
    spate_coder_free(ends->coder);
    spate_rebuild_free(ends->rebuild);
    spate_supplier_free(ends->supplier);
    spate_layout_free(ends->layout);
    free(ends);
}

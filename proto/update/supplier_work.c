/* What a supplier has done on a worker: reading its span, and making hashes and repair. */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "codec/delta/braid.h"
#include "codec/kernels/kernels.h"
#include "codec/syndrome/probe.h"
#include "proto/update/inventory.h"
#include "proto/update/outline.h"
#include "proto/update/supplier.h"

/* With the signatures, these keep a head within its limit. */
enum { MOST_INVENTORY_IN_HEAD = 1024, MOST_HINT_BYTES = 2048 };

/* A head, and all that it points to. */
struct loading {
    Spate__Wire__Head head;
    uint32_t extents[SPATE_SPAN_BLOCKS];
    uint64_t cuts[SPATE_SPAN_BLOCKS];
    struct spate_signature signatures[SPATE_SPAN_BLOCKS];
    struct spate_fingerprint checks[SPATE_SPAN_PARTS];
    ProtobufCBinaryData folders[SPATE_MOST_HEAD_FOLDERS];
    uint8_t first_path[SPATE_MAX_PATH_BYTES];
    struct spate_pile holes;
    uint32_t without_holes; /* extents since the last with some */
    uint8_t block[SPATE_MAX_BLOCK_BYTES];
};

static bool add_to_head(struct loading *loading, const Spate__Wire__Manifest *manifest)
{
    Spate__Wire__Head *head = &loading->head;
    const Spate__Wire__Extent *last = manifest->extents[manifest->n_extents - 1];
    if (head->n_extents == 0) {
        head->first_file = manifest->extents[0]->file;
        head->first_offset = manifest->extents[0]->offset;
    }
    loading->extents[head->n_extents++] = (uint32_t)manifest->n_extents;
    loading->cuts[head->n_cuts++] =
        last->offset + last->length < last->file_bytes ? last->length : 0;
    for (size_t i = 0; i < manifest->n_extents; i++) {
        const Spate__Wire__Extent *extent = manifest->extents[i];
        head->data_bytes += (uint32_t)spate_extent_carried_bytes(extent);
        if (extent->n_runs > 0 &&
            !spate_inventory_add_holes(&loading->holes, loading->without_holes, extent)) {
            return false;
        }
        loading->without_holes = extent->n_runs > 0 ? 0 : loading->without_holes + 1;
    }
    return true;
}

/* Each block is made once, as it would have been sent, for the digest and its signature. */
static int read_block(struct spate_supplier *supplier, const struct spate_span_source *source,
                      struct spate_manifest_space *space, struct loading *loading,
                      struct spate_failure *err)
{
    const uint32_t index = (uint32_t)loading->head.n_extents;
    const uint32_t at = loading->head.data_bytes;
    struct spate_draft *draft = NULL;
    if (source->read(source->context, supplier->first + index, space, supplier->data + at, &draft,
                     err) < 0) {
        return err->code;
    }
    supplier->had_memory = add_to_head(loading, &draft->manifest);
    if (!supplier->had_memory) {
        return 0;
    }
    memcpy(loading->block, supplier->data + at, loading->head.data_bytes - at);
    uint32_t bytes = spate_draft_finish(draft, loading->block);
    if (supplier->offer.is_signed) {
        bytes = spate_sign_block(supplier->signing_key, &supplier->offer, loading->block, bytes);
        loading->signatures[index] = spate_block_signature(loading->block, bytes);
        loading->head.signatures.len += SPATE_SIGNATURE_BYTES;
    }
    supplier->blocks[index] =
        spate_block_facts_of(loading->block, bytes, spate_manifest_data_bytes(&draft->manifest));
    return 0;
}

/* Says where a receiver should look for a like inventory. */
static void add_hints(struct loading *loading, const struct spate_catalog *catalog)
{
    Spate__Wire__Head *head = &loading->head;
    uint32_t first = (uint32_t)head->first_file;
    while (spate_catalog_entry(catalog, first)->path_bytes > MOST_HINT_BYTES) {
        first = spate_catalog_entry(catalog, first)->parent;
    }
    spate_catalog_path(catalog, first, loading->first_path);
    head->first_path =
        (ProtobufCBinaryData){spate_catalog_entry(catalog, first)->path_bytes, loading->first_path};
    head->folders = loading->folders;
    size_t bytes = 0;
    for (uint32_t i = 0; i < catalog->count && head->n_folders < SPATE_MOST_HEAD_FOLDERS; i++) {
        const struct spate_entry *entry = spate_catalog_entry(catalog, i);
        if (entry->parent != SPATE_NO_PARENT || bytes + entry->path_bytes > MOST_HINT_BYTES) {
            break;
        }
        if (S_ISDIR(entry->mode)) {
            loading->folders[head->n_folders++] =
                (ProtobufCBinaryData){entry->path_bytes, (uint8_t *)spate_catalog_name(catalog, i)};
            bytes += entry->path_bytes;
        }
    }
}

static bool pad(struct spate_pile *pile, size_t bytes)
{
    static const uint8_t zeros[SPATE_LEAF_BYTES];
    bool has_memory = true;
    while (has_memory && pile->bytes < bytes) {
        has_memory = spate_pile_add(pile, zeros, sizeof zeros);
    }
    return has_memory;
}

static bool take_inventory(struct spate_supplier *supplier, const struct spate_catalog *catalog,
                           struct loading *loading)
{
    Spate__Wire__Head *head = &loading->head;
    struct spate_pile *inventory = &supplier->inventory;
    if (!spate_inventory_add_entries(inventory, catalog, (uint32_t)head->first_file,
                                     spate_head_entries(head)) ||
        (loading->holes.bytes > 0 &&
         !spate_pile_add(inventory, loading->holes.items, loading->holes.bytes))) {
        return false;
    }
    if (inventory->bytes <= MOST_INVENTORY_IN_HEAD) {
        head->inventory = (ProtobufCBinaryData){inventory->bytes, inventory->items};
        return true;
    }
    struct spate_fingerprint *check = &loading->checks[SPATE_PART_INVENTORY];
    head->inventory_bytes = (uint32_t)inventory->bytes;
    *check = spate_span_check(head, SPATE_PART_INVENTORY, inventory->items, head->inventory_bytes);
    head->inventory_check = (ProtobufCBinaryData){sizeof check->bytes, check->bytes};
    add_hints(loading, catalog);
    struct spate_delta_shape shape = spate_delta_shape_of(head->inventory_bytes);
    return pad(inventory, spate_delta_padded_bytes(&shape));
}

static bool set_out_topics(struct spate_supplier *supplier)
{
    const struct spate_span *span = &supplier->span;
    for (uint32_t i = 0; i < SPATE_FIRST_STREAM; i++) {
        struct spate_supplied_table *table = &supplier->tables[i];
        table->topic = spate_span_topic(span, i);
        table->bytes = calloc(table->topic.units + 1, table->topic.unit_bytes);
        table->counters = calloc(table->topic.units + 1, sizeof *table->counters);
        if (!table->bytes || !table->counters ||
            !spate_bitset_init(&table->wanted, table->topic.units + 1)) {
            return false;
        }
    }
    supplier->streams = calloc(span->topics - SPATE_FIRST_STREAM + 1, sizeof *supplier->streams);
    for (uint32_t i = SPATE_FIRST_STREAM; supplier->streams && i < span->topics; i++) {
        supplier->streams[i - SPATE_FIRST_STREAM].topic = spate_span_topic(span, i);
    }
    return supplier->streams != NULL;
}

static bool finish_head(struct spate_supplier *supplier, const struct spate_catalog *catalog,
                        struct loading *loading)
{
    Spate__Wire__Head *head = &loading->head;
    struct spate_fingerprint *check = &loading->checks[SPATE_PART_DATA];
    *check = spate_span_check(head, SPATE_PART_DATA, supplier->data, head->data_bytes);
    head->data_check = (ProtobufCBinaryData){SPATE_HASH_BYTES, check->bytes};
    if (!take_inventory(supplier, catalog, loading)) {
        return false;
    }
    spate_span_init(&supplier->span, head, (uint32_t)spate__wire__head__get_packed_size(head));
    memset(supplier->data + head->data_bytes, 0,
           spate_delta_padded_bytes(&supplier->span.parts[SPATE_PART_DATA]) - head->data_bytes);
    if (!set_out_topics(supplier)) {
        return false;
    }
    spate__wire__head__pack(head, supplier->tables[SPATE_TOPIC_HEAD].bytes);
    return true;
}

static int load(struct spate_supplier *supplier, const struct spate_span_source *source,
                struct spate_manifest_space *space, struct spate_failure *err)
{
    if (!supplier->data) {
        supplier->data = malloc(spate_span_room(&supplier->offer));
    }
    struct loading *loading = calloc(1, sizeof *loading);
    supplier->had_memory = supplier->data && loading;
    if (!supplier->had_memory) {
        free(loading);
        return 0;
    }
    Spate__Wire__Head *head = &loading->head;
    spate__wire__head__init(head);
    head->extents = loading->extents;
    head->cuts = loading->cuts;
    head->salt = (ProtobufCBinaryData){sizeof supplier->salt, supplier->salt};
    head->signatures.data = (uint8_t *)loading->signatures;
    int result = 0;
    while (result == 0 && supplier->had_memory &&
           supplier->first + head->n_extents < supplier->end) {
        result = read_block(supplier, source, space, loading, err);
    }
    supplier->had_memory =
        result == 0 && supplier->had_memory && finish_head(supplier, source->catalog, loading);
    free(loading->holes.items);
    free(loading);
    return result;
}

static const uint8_t *bytes_of(const struct spate_supplier *supplier, enum spate_span_part part)
{
    return part == SPATE_PART_DATA ? supplier->data : supplier->inventory.items;
}

static void *table_of(const struct spate_supplier *supplier, enum spate_span_part part,
                      uint32_t table)
{
    return supplier->tables[spate_table_topic(part, table)].bytes;
}

static void tabulate(const struct spate_supplier *supplier, const struct spate_topic *topic)
{
    const enum spate_span_part part = topic->part;
    const struct spate_delta_shape *shape = &supplier->span.parts[part];
    const uint8_t *bytes = bytes_of(supplier, part);
    if (topic->index != SPATE_TABLE_PROBES) {
        uint64_t *families[] = {table_of(supplier, part, 1), table_of(supplier, part, 2),
                                table_of(supplier, part, 3)};
        spate_delta_describe(shape, &supplier->span.key, bytes,
                             table_of(supplier, part, SPATE_TABLE_SKETCH), families);
        return;
    }
    uint8_t *probes = table_of(supplier, part, SPATE_TABLE_PROBES);
    for (size_t piece = 0; piece < shape->pieces; piece++) {
        spate_syndrome_probe(bytes + piece * (size_t)SPATE_PIECE_BYTES,
                             spate_delta_piece_bytes(shape, (uint32_t)piece),
                             probes + piece * topic->unit_bytes);
    }
}

static bool restock(struct spate_supplier *supplier, struct spate_supplied_stream *stream,
                    struct spate_coder *coder)
{
    const struct spate_topic *topic = &stream->topic;
    const struct spate_delta_shape *shape = &supplier->span.parts[topic->part];
    const uint8_t *bytes = bytes_of(supplier, topic->part);
    uint32_t first = (uint32_t)(stream->stock_first % topic->units);
    free(stream->stock);
    stream->stock = malloc((size_t)stream->stock_count * topic->unit_bytes);
    if (topic->kind == SPATE_TOPIC_FOUNTAIN) {
        return stream->stock && spate_braid_encode(coder, shape, bytes, topic->index, first,
                                                   stream->stock_count, stream->stock);
    }
    if (!supplier->syndrome_coder) {
        supplier->syndrome_coder = spate_syndrome_coder_new(spate_cpu_levels());
    }
    return stream->stock && supplier->syndrome_coder &&
           spate_syndrome_encode(
               supplier->syndrome_coder, bytes + topic->index * (size_t)SPATE_PIECE_BYTES,
               spate_delta_piece_bytes(shape, topic->index), first * topic->unit_bytes,
               stream->stock_count * topic->unit_bytes, stream->stock);
}

int spate_supplier_work(struct spate_supplier *supplier, const struct spate_span_source *source,
                        struct spate_coder *coder, struct spate_manifest_space *space,
                        struct spate_failure *err)
{
    supplier->had_memory = true;
    if (supplier->work == SPATE_SUPPLIER_LOADING) {
        return load(supplier, source, space, err);
    }
    if (supplier->work == SPATE_SUPPLIER_TABULATING) {
        tabulate(supplier, &supplier->due_table);
        return 0;
    }
    for (uint32_t i = 0; supplier->had_memory && i < supplier->due_stream_count; i++) {
        supplier->had_memory = restock(supplier, supplier->due_streams[i], coder);
    }
    return 0;
}

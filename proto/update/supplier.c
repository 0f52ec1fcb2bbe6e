#include "proto/update/supplier.h"

#include <stdlib.h>
#include <string.h>

#include "proto/rate/increment.h"

enum {
    FRAMING_BYTES = 19, /* the most that a frame adds to its runs and its data */
    RUN_BYTES = 4,      /* of a table; a stream's takes twice as much at most */
    SPARE_STOCK = 8,
};

struct spate_supplier *spate_supplier_new(const struct spate_offer *offer,
                                          const struct spate_signing_key *signing_key,
                                          const uint8_t salt[SPATE_SALT_BYTES])
{
    struct spate_supplier *supplier = calloc(1, sizeof *supplier);
    if (supplier) {
        supplier->offer = *offer;
        supplier->signing_key = signing_key;
        memcpy(supplier->salt, salt, sizeof supplier->salt);
    }
    return supplier;
}

static uint32_t stream_count(const struct spate_supplier *supplier)
{
    return supplier->streams ? supplier->span.topics - SPATE_FIRST_STREAM : 0;
}

void spate_supplier_assign(struct spate_supplier *supplier, uint32_t first, uint32_t end)
{
    for (uint32_t i = 0; i < SPATE_FIRST_STREAM; i++) {
        struct spate_supplied_table *table = &supplier->tables[i];
        free(table->bytes);
        free(table->counters);
        spate_bitset_free(&table->wanted);
        *table = (struct spate_supplied_table){0};
    }
    for (uint32_t i = 0; i < stream_count(supplier); i++) {
        free(supplier->streams[i].stock);
    }
    free(supplier->streams);
    supplier->streams = NULL;
    supplier->inventory.bytes = 0;
    supplier->first = first;
    supplier->end = end;
    supplier->is_loaded = false;
    supplier->is_spoilt = false;
}

void spate_supplier_free(struct spate_supplier *supplier)
{
    if (supplier) {
        spate_supplier_assign(supplier, 0, 0);
        spate_syndrome_coder_free(supplier->syndrome_coder);
        free(supplier->inventory.items);
        free(supplier->data);
        free(supplier);
    }
}

/* The most of a stream that any receiver can use. */
static uint32_t most_units(const struct spate_topic *topic)
{
    return topic->kind == SPATE_TOPIC_FOUNTAIN ? SPATE_MOST_CODEWORD_LEAVES : topic->units;
}

static uint32_t in_stock(const struct spate_supplied_stream *stream)
{
    return stream->is_restocking
               ? 0
               : (uint32_t)spate_excess(stream->stock_first + stream->stock_count, stream->next);
}

/* A few at a time, so that the first are sent while the rest are made. */
static bool order_stock(struct spate_supplier *supplier)
{
    supplier->due_stream_count = 0;
    for (uint32_t i = 0;
         i < stream_count(supplier) && supplier->due_stream_count < SPATE_MOST_STOCK_ORDERS; i++) {
        struct spate_supplied_stream *stream = &supplier->streams[i];
        if (stream->next < stream->end && in_stock(stream) == 0) {
            uint64_t count = (stream->end - stream->next) * 5 / 4 + SPARE_STOCK;
            count = spate_min(count, stream->topic.units - stream->next % stream->topic.units);
            stream->stock_first = stream->next;
            stream->stock_count = (uint32_t)spate_min(count, most_units(&stream->topic));
            stream->is_restocking = true;
            supplier->due_streams[supplier->due_stream_count++] = stream;
        }
    }
    return supplier->due_stream_count > 0;
}

bool spate_supplier_begin_work(struct spate_supplier *supplier)
{
    if (supplier->work != SPATE_SUPPLIER_IDLE || supplier->end == 0 || supplier->is_spoilt) {
        return false;
    }
    if (!supplier->is_loaded) {
        supplier->work = SPATE_SUPPLIER_LOADING;
        return true;
    }
    for (uint32_t i = 0; i < SPATE_FIRST_STREAM; i++) {
        if (supplier->tables[i].wanted.count > 0 && !supplier->tables[i].is_made) {
            supplier->due_table = supplier->tables[i].topic;
            supplier->work = SPATE_SUPPLIER_TABULATING;
            return true;
        }
    }
    supplier->work = order_stock(supplier) ? SPATE_SUPPLIER_RESTOCKING : SPATE_SUPPLIER_IDLE;
    return supplier->work != SPATE_SUPPLIER_IDLE;
}

void spate_supplier_end_work(struct spate_supplier *supplier)
{
    const struct spate_topic *made = &supplier->due_table;
    if (!supplier->had_memory) {
        supplier->is_spoilt = true;
    } else if (supplier->work == SPATE_SUPPLIER_LOADING) {
        struct spate_supplied_table *head = &supplier->tables[SPATE_TOPIC_HEAD];
        supplier->is_loaded = true;
        head->is_made = true;
        for (uint32_t i = 0; i < head->topic.units; i++) {
            spate_bitset_add(&head->wanted, i);
        }
    } else if (supplier->work == SPATE_SUPPLIER_TABULATING) {
        for (uint32_t i = 0; i < SPATE_PART_TABLES; i++) {
            supplier->tables[spate_table_topic(made->part, i)].is_made |=
                (i == SPATE_TABLE_PROBES) == (made->index == SPATE_TABLE_PROBES);
        }
    } else {
        for (uint32_t i = 0; i < supplier->due_stream_count; i++) {
            supplier->due_streams[i]->is_restocking = false;
        }
    }
    supplier->work = SPATE_SUPPLIER_IDLE;
}

static bool hear_runs(struct spate_supplied_table *table, const Spate__Wire__Demand *demand,
                      uint64_t settled)
{
    bool is_heeded = true;
    uint64_t unit = 0;
    for (size_t i = 0; i + 1 < demand->n_runs; i += 2) {
        unit += demand->runs[i];
        for (uint64_t end = spate_min(unit + demand->runs[i + 1], table->topic.units); unit < end;
             unit++) {
            if (table->counters[unit] <= settled) {
                spate_bitset_add(&table->wanted, (uint32_t)unit);
            } else {
                is_heeded = false;
            }
        }
    }
    return is_heeded;
}

static uint32_t room_in(const struct spate_supplier *supplier, const struct spate_topic *topic,
                        uint32_t frame_bytes)
{
    bool is_signed = supplier->offer.is_signed && topic->kind != SPATE_TOPIC_FOUNTAIN;
    return frame_bytes - FRAMING_BYTES - (is_signed ? 2 + SPATE_SIGNATURE_BYTES : 0);
}

static uint32_t units_to_a_frame(const struct spate_supplier *supplier,
                                 const struct spate_topic *topic, uint32_t frame_bytes)
{
    return (room_in(supplier, topic, frame_bytes) - 2 * RUN_BYTES) / topic->unit_bytes;
}

static bool hear_need(const struct spate_supplier *supplier, struct spate_supplied_stream *stream,
                      uint32_t needed, const struct spate_supply_terms *terms)
{
    if (terms->settled < stream->before_counter) {
        return false;
    }
    uint32_t each = units_to_a_frame(supplier, &stream->topic, terms->frame_bytes);
    uint64_t units = spate_min32(needed, most_units(&stream->topic));
    uint32_t frames = (uint32_t)(units + each - 1) / each;
    units += spate_min(each, units) * spate_increment_surplus(frames, terms->loss, terms->price);
    if (terms->settled >= stream->last_counter && stream->next == stream->end) {
        stream->before_counter = stream->last_counter;
        stream->increment = stream->next;
    } else if (stream->increment + units <= stream->end) {
        return stream->next < stream->end;
    }
    stream->end = stream->increment + units;
    return true;
}

bool spate_supplier_hear(struct spate_supplier *supplier, const Spate__Wire__Demand *demand,
                         const struct spate_supply_terms *terms)
{
    bool is_heeded = demand->topic >= SPATE_FIRST_STREAM ||
                     hear_runs(&supplier->tables[demand->topic], demand, terms->settled);
    uint64_t stream = 0;
    for (size_t i = 0; i + 1 < demand->n_needs; i += 2, stream++) {
        stream += demand->needs[i];
        if (stream < stream_count(supplier) && demand->needs[i + 1] > 0 &&
            supplier->streams[stream].topic.units > 0) {
            is_heeded &=
                hear_need(supplier, &supplier->streams[stream], demand->needs[i + 1], terms);
        }
    }
    return is_heeded;
}

static void take_from_table(struct spate_supplier *supplier, struct spate_supplied_table *table,
                            uint64_t counter, uint32_t room, Spate__Wire__Supply *supply)
{
    const size_t size = table->topic.unit_bytes;
    supply->data.data = supplier->units;
    for (uint32_t end = 0; table->wanted.count > 0; end++) {
        uint32_t unit = table->wanted.lowest;
        bool begins_run = supply->n_runs == 0 || unit > end;
        size_t cost = size + (begins_run ? RUN_BYTES : 0);
        if (cost > room || (begins_run && supply->n_runs == (size_t)2 * SPATE_MOST_SUPPLY_RUNS)) {
            return;
        }
        if (begins_run) {
            supply->runs[supply->n_runs++] = unit - end;
            supply->runs[supply->n_runs++] = 0;
        }
        supply->runs[supply->n_runs - 1]++;
        memcpy(supplier->units + supply->data.len, table->bytes + unit * size, size);
        supply->data.len += size;
        room -= (uint32_t)cost;
        table->counters[unit] = counter;
        spate_bitset_remove(&table->wanted, unit);
        end = unit;
    }
}

static void take_from_stream(struct spate_supplied_stream *stream, uint64_t counter, uint32_t most,
                             Spate__Wire__Supply *supply)
{
    const size_t size = stream->topic.unit_bytes;
    uint32_t count =
        (uint32_t)spate_min(stream->end - stream->next, spate_min(in_stock(stream), most));
    supply->runs[supply->n_runs++] = (uint32_t)(stream->next % stream->topic.units);
    supply->runs[supply->n_runs++] = count;
    supply->data = (ProtobufCBinaryData){
        count * size, stream->stock + (stream->next - stream->stock_first) * size};
    stream->next += count;
    stream->last_counter = counter;
}

static void make_rider(struct spate_supplier *supplier, uint64_t counter,
                       Spate__Wire__Supply *supply)
{
    supplier->rider_bytes = (uint32_t)supply->data.len;
    spate_rider_mask(supplier->salt, counter, supplier->units, supplier->rider_bytes);
    for (size_t i = 0; i < supplier->rider_bytes; i++) {
        supplier->units[i] ^= supply->data.data[i];
    }
    supply->data = (ProtobufCBinaryData){0};
}

static bool is_ready(const struct spate_supplier *supplier, uint32_t topic)
{
    if (topic < SPATE_FIRST_STREAM) {
        return supplier->tables[topic].is_made && supplier->tables[topic].wanted.count > 0;
    }
    const struct spate_supplied_stream *stream = &supplier->streams[topic - SPATE_FIRST_STREAM];
    return stream->next < stream->end && in_stock(stream) > 0;
}

bool spate_supplier_next(struct spate_supplier *supplier, uint64_t counter, uint32_t frame_bytes,
                         bool may_ride, Spate__Wire__Supply *supply)
{
    uint32_t number = 0;
    while (number < supplier->span.topics && !is_ready(supplier, number)) {
        number++;
    }
    if (number == supplier->span.topics) {
        return false;
    }
    spate__wire__supply__init(supply);
    supply->span = supplier->end;
    supply->topic = number;
    supply->runs = supplier->runs;
    supplier->rider_bytes = 0;
    supply->head_bytes = number == SPATE_TOPIC_HEAD ? supplier->span.head_bytes : 0;
    struct spate_topic topic = spate_span_topic(&supplier->span, number);
    if (topic.kind == SPATE_TOPIC_TABLE) {
        take_from_table(supplier, &supplier->tables[number], counter,
                        room_in(supplier, &topic, frame_bytes), supply);
    } else if (topic.kind == SPATE_TOPIC_SYNDROMES && may_ride) {
        take_from_stream(&supplier->streams[number - SPATE_FIRST_STREAM], counter,
                         SPATE_RIDER_MOST_BYTES / topic.unit_bytes, supply);
        make_rider(supplier, counter, supply);
    } else {
        take_from_stream(&supplier->streams[number - SPATE_FIRST_STREAM], counter,
                         units_to_a_frame(supplier, &topic, frame_bytes), supply);
    }
    if (supplier->offer.is_signed && topic.kind != SPATE_TOPIC_FOUNTAIN) {
        supplier->signature = spate_sign_supply(supplier->signing_key, &supplier->offer, supply);
        supply->signature = (ProtobufCBinaryData){SPATE_SIGNATURE_BYTES, supplier->signature.bytes};
    }
    return true;
}

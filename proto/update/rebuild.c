/* What a rebuild does on the loop: it files what comes, and hands out the work. */
#include <stdlib.h>
#include <string.h>

#include "codec/delta/braid.h"
#include "proto/transfer/signature.h"
#include "proto/update/rebuild_state.h"
#include "proto/wire/arena.h"

enum {
    MOST_TABLE_UNITS = 1 << 14,
    MOST_LOST_RIDERS = 12,
    PAIR_BYTES = 4,  /* the most that two numbers of a demand take */
    LIST_BYTES = 10, /* its topic, and the framing of its lists */
};

_Static_assert(SPATE_SPAN_BLOCKS *SPATE_MAX_BLOCK_BYTES + SPATE_PIECE_BYTES <
                   MOST_TABLE_UNITS * SPATE_CHILDREN * SPATE_LEAF_BYTES,
               "the longest table has no more units");

struct spate_rebuild *spate_rebuild_new(const struct spate_offer *offer, bool takes_riders)
{
    struct spate_rebuild *rebuild = calloc(1, sizeof *rebuild);
    if (!rebuild || !spate_bitset_init(&rebuild->wanted, MOST_TABLE_UNITS)) {
        free(rebuild);
        return NULL;
    }
    rebuild->offer = *offer;
    rebuild->takes_riders = takes_riders && !offer->is_signed;
    for (uint32_t i = 0; i < SPATE_REBUILD_JOBS; i++) {
        rebuild->jobs[i].rebuild = rebuild;
    }
    return rebuild;
}

void spate_rebuild_begin(struct spate_rebuild *rebuild, uint32_t span)
{
    for (uint32_t i = 0; i < SPATE_FIRST_STREAM; i++) {
        free(rebuild->tables[i].bytes);
        spate_bitset_free(&rebuild->tables[i].had);
        rebuild->tables[i] = (struct spate_gathered_table){0};
    }
    free(rebuild->streams);
    free(rebuild->stock);
    free(rebuild->parts[SPATE_PART_INVENTORY]);
    spate_outline_free(&rebuild->outline);
    spate_search_free(&rebuild->search);
    rebuild->streams = NULL;
    rebuild->stream_count = 0;
    rebuild->stock = NULL;
    rebuild->parts[SPATE_PART_INVENTORY] = NULL;
    rebuild->head = NULL;
    rebuild->end = span;
    rebuild->stage = SPATE_AWAITS_HEAD;
    rebuild->part = SPATE_PART_INVENTORY;
    rebuild->has_probed = false;
    memset(rebuild->sent_bytes, 0, sizeof rebuild->sent_bytes);
    rebuild->wanted_topic = SPATE_TOPIC_HEAD;
    spate_bitset_clear(&rebuild->wanted);
    for (uint32_t i = 0; span > 0 && i < SPATE_SPAN_HEAD_BYTES; i++) {
        spate_bitset_add(&rebuild->wanted, i);
    }
}

void spate_rebuild_free(struct spate_rebuild *rebuild)
{
    if (!rebuild) {
        return;
    }
    spate_rebuild_begin(rebuild, 0);
    for (uint32_t i = 0; i < SPATE_REBUILD_JOBS; i++) {
        spate_syndrome_coder_free(rebuild->jobs[i].syndrome_coder);
    }
    spate_windows_free(&rebuild->windows);
    spate_bitset_free(&rebuild->wanted);
    free(rebuild->old_inventory.items);
    free(rebuild->parts[SPATE_PART_DATA]);
    free(rebuild);
}

bool spate_rebuild_is_busy(const struct spate_rebuild *rebuild)
{
    return rebuild->busy > 0;
}

static bool set_out_table(struct spate_rebuild *rebuild, uint32_t number)
{
    struct spate_gathered_table *table = &rebuild->tables[number];
    table->topic = spate_span_topic(&rebuild->span, number);
    table->bytes = calloc(table->topic.units + 1, table->topic.unit_bytes);
    return table->bytes && spate_bitset_init(&table->had, table->topic.units + 1);
}

/* Only as much of the stock is ever touched as comes. */
static bool set_out_streams(struct spate_rebuild *rebuild)
{
    const struct spate_span *span = &rebuild->span;
    uint32_t count = span->topics - SPATE_FIRST_STREAM;
    size_t bytes = 0;
    rebuild->streams = calloc(count + 1, sizeof *rebuild->streams);
    for (uint32_t i = 0; rebuild->streams && i < count; i++) {
        struct spate_gathered_stream *stream = &rebuild->streams[i];
        stream->topic = spate_span_topic(span, SPATE_FIRST_STREAM + i);
        const struct spate_delta_shape *shape = &span->parts[stream->topic.part];
        stream->room =
            stream->topic.kind == SPATE_TOPIC_FOUNTAIN
                ? spate_braid_length(shape) + SPATE_BRAID_SPARES
                : spate_delta_piece_bytes(shape, stream->topic.index) / SPATE_SYNDROME_UNIT_BYTES;
        stream->is_soft = rebuild->takes_riders && stream->topic.kind == SPATE_TOPIC_SYNDROMES;
        stream->kept_bytes = (stream->is_soft ? 8 : 1) * stream->topic.unit_bytes;
        bytes += stream->room * (sizeof *stream->ids + stream->kept_bytes);
    }
    rebuild->stock = rebuild->streams ? malloc(bytes + 1) : NULL;
    for (uint8_t *next = rebuild->stock; next && rebuild->stream_count < count;) {
        struct spate_gathered_stream *stream = &rebuild->streams[rebuild->stream_count++];
        stream->ids = (uint32_t *)(void *)next;
        stream->units = next + stream->room * sizeof *stream->ids;
        next = stream->units + (size_t)stream->room * stream->kept_bytes;
    }
    return rebuild->stock != NULL;
}

static bool take_head(struct spate_rebuild *rebuild)
{
    const struct spate_gathered_table *table = &rebuild->tables[SPATE_TOPIC_HEAD];
    const Spate__Wire__Head *head =
        spate_unpack_into(rebuild->head_space, sizeof rebuild->head_space,
                          &spate__wire__head__descriptor, table->bytes, table->topic.units);
    if (!head || !spate_head_is_sound(head, &rebuild->offer, rebuild->end)) {
        return false;
    }
    rebuild->head = head;
    spate_span_init(&rebuild->span, head, table->topic.units);
    for (uint32_t i = SPATE_TOPIC_HEAD + 1; i < SPATE_FIRST_STREAM; i++) {
        if (!set_out_table(rebuild, i)) {
            return false;
        }
    }
    return set_out_streams(rebuild);
}

static bool is_waiting(const struct spate_rebuild *rebuild)
{
    return !rebuild->is_stepping && rebuild->stage < SPATE_REBUILT;
}

static bool fill_table(struct spate_rebuild *rebuild, const Spate__Wire__Supply *supply)
{
    struct spate_gathered_table *table = &rebuild->tables[supply->topic];
    const size_t size = table->topic.unit_bytes;
    const bool is_awaited = is_waiting(rebuild) && supply->topic == rebuild->wanted_topic;
    const uint32_t wanted = is_awaited ? rebuild->wanted.count : 0;
    size_t at = 0;
    uint64_t unit = 0;
    for (size_t i = 0; i + 1 < supply->n_runs; i += 2) {
        unit += supply->runs[i];
        for (uint64_t end = spate_min(unit + supply->runs[i + 1], table->topic.units);
             unit < end && at + size <= supply->data.len; unit++, at += size) {
            if (!spate_bitset_has(&table->had, (uint32_t)unit)) {
                memcpy(table->bytes + unit * size, supply->data.data + at, size);
                spate_bitset_add(&table->had, (uint32_t)unit);
            }
            if (is_awaited) {
                spate_bitset_remove(&rebuild->wanted, (uint32_t)unit);
            }
        }
    }
    return is_awaited && rebuild->wanted.count < wanted;
}

static bool hear_head(struct spate_rebuild *rebuild, const Spate__Wire__Supply *supply)
{
    if (!rebuild->tables[SPATE_TOPIC_HEAD].bytes) {
        rebuild->span.head_bytes = spate_min32(supply->head_bytes, SPATE_SPAN_HEAD_BYTES);
        for (uint32_t i = rebuild->span.head_bytes; i < SPATE_SPAN_HEAD_BYTES; i++) {
            spate_bitset_remove(&rebuild->wanted, i);
        }
        if (!set_out_table(rebuild, SPATE_TOPIC_HEAD)) {
            rebuild->stage = SPATE_NOT_REBUILT;
            return true;
        }
    }
    bool is_news = fill_table(rebuild, supply);
    if (rebuild->wanted.count == 0) {
        rebuild->stage = take_head(rebuild) ? SPATE_AWAITS_GUESS : SPATE_NOT_REBUILT;
    }
    return is_news;
}

/* Turns over each value whose bit is set. With no values, each starts as a sure 0. */
static void keep_softly(int8_t *kept, const int8_t *values, const uint8_t *bits)
{
    for (size_t i = 0; i < (size_t)8 * SPATE_SYNDROME_UNIT_BYTES; i++) {
        int value = values ? values[i] : INT8_MAX;
        kept[i] = (int8_t)(bits[i / 8] << i % 8 & 0x80 ? -value : value);
    }
}

static void keep_unit(struct spate_gathered_stream *stream, uint32_t id, const uint8_t *bytes,
                      const int8_t *values)
{
    if (stream->count == stream->room) {
        return;
    }
    uint8_t *place = stream->units + (size_t)stream->count * stream->kept_bytes;
    if (stream->is_soft) {
        keep_softly((int8_t *)place, values, bytes);
    } else {
        memcpy(place, bytes, stream->kept_bytes);
    }
    stream->ids[stream->count++] = id;
}

static void keep_rider(const struct spate_rebuild *rebuild, struct spate_gathered_stream *stream,
                       uint64_t counter, const uint32_t run[2], const int8_t *rider)
{
    static const int8_t unknown[8 * SPATE_SYNDROME_UNIT_BYTES];
    uint8_t mask[SPATE_RIDER_MOST_BYTES];
    size_t count = spate_min(run[1], sizeof mask / SPATE_SYNDROME_UNIT_BYTES);
    spate_rider_mask(rebuild->head->salt.data, counter, mask, count * SPATE_SYNDROME_UNIT_BYTES);
    for (size_t i = 0; i < count; i++, rider += sizeof unknown) {
        if (memcmp(rider, unknown, sizeof unknown) != 0) {
            keep_unit(stream, run[0] + (uint32_t)i, mask + i * SPATE_SYNDROME_UNIT_BYTES, rider);
        }
    }
}

static bool fill_stream(struct spate_rebuild *rebuild, uint64_t counter,
                        const Spate__Wire__Supply *supply, const int8_t *rider)
{
    struct spate_gathered_stream *stream = &rebuild->streams[supply->topic - SPATE_FIRST_STREAM];
    const size_t size = stream->topic.unit_bytes;
    if (supply->n_runs != 2 || (uint64_t)supply->runs[0] + supply->runs[1] > stream->topic.units) {
        return false;
    }
    bool is_awaited = is_waiting(rebuild) && stream->count < stream->goal;
    if (supply->data.len == (uint64_t)supply->runs[1] * size) {
        for (uint32_t i = 0; i < supply->runs[1]; i++) {
            keep_unit(stream, supply->runs[0] + i, supply->data.data + i * size, NULL);
        }
    } else if (stream->is_soft && rider) {
        keep_rider(rebuild, stream, counter, supply->runs, rider);
        stream->lost_riders = 0;
    } else if (stream->topic.kind == SPATE_TOPIC_SYNDROMES && is_awaited &&
               ++stream->lost_riders == MOST_LOST_RIDERS) {
        stream->goal = 0; /* the path may be too narrow, which repair will show */
    }
    return is_awaited;
}

/* Answers tell of the old copies, so only the signer may ask. Repair draws none. */
static bool is_authorised(const struct spate_rebuild *rebuild, const Spate__Wire__Supply *supply)
{
    return !rebuild->offer.is_signed ||
           (supply->topic != SPATE_TOPIC_HEAD &&
            spate_span_topic(&rebuild->span, supply->topic).kind == SPATE_TOPIC_FOUNTAIN) ||
           spate_supply_is_signed(&rebuild->offer, supply);
}

bool spate_rebuild_hear(struct spate_rebuild *rebuild, uint64_t counter,
                        const Spate__Wire__Supply *supply, const int8_t *rider)
{
    bool is_head = supply->topic == SPATE_TOPIC_HEAD;
    if (rebuild->end == 0 || rebuild->stage >= SPATE_REBUILT ||
        is_head != (rebuild->stage == SPATE_AWAITS_HEAD) ||
        supply->topic >= SPATE_FIRST_STREAM + rebuild->stream_count ||
        !is_authorised(rebuild, supply)) {
        return false;
    }
    if (is_head) {
        return hear_head(rebuild, supply);
    }
    return supply->topic < SPATE_FIRST_STREAM ? fill_table(rebuild, supply)
                                              : fill_stream(rebuild, counter, supply, rider);
}

static uint32_t need_of(const struct spate_gathered_stream *stream)
{
    return (uint32_t)spate_excess(stream->goal, stream->count);
}

bool spate_rebuild_lacks(const struct spate_rebuild *rebuild)
{
    bool lacks = is_waiting(rebuild) && rebuild->wanted.count > 0;
    for (uint32_t i = 0; !lacks && is_waiting(rebuild) && i < rebuild->stream_count; i++) {
        lacks = need_of(&rebuild->streams[i]) > 0;
    }
    return lacks;
}

/* It waits for a table or for streams, never for both. */
void spate_rebuild_demand(const struct spate_rebuild *rebuild, size_t room,
                          uint32_t numbers[SPATE_MOST_DEMAND_NUMBERS], Spate__Wire__Demand *demand)
{
    const struct spate_bitset *wanted = &rebuild->wanted;
    size_t most =
        spate_min(spate_excess(room, LIST_BYTES) / PAIR_BYTES * 2, SPATE_MOST_DEMAND_NUMBERS);
    if (!is_waiting(rebuild)) {
        return;
    }
    demand->topic = wanted->count > 0 ? rebuild->wanted_topic : 0;
    demand->runs = numbers;
    for (uint32_t first = wanted->lowest, end = 0; first < wanted->size && demand->n_runs < most;
         first = spate_bitset_next(wanted, end)) {
        numbers[demand->n_runs++] = first - end;
        end = spate_bitset_next_absent(wanted, first);
        numbers[demand->n_runs++] = end - first;
    }
    demand->needs = numbers + demand->n_runs;
    for (uint32_t i = 0, next = 0;
         i < rebuild->stream_count && demand->n_runs + demand->n_needs < most; i++) {
        if (need_of(&rebuild->streams[i]) > 0) {
            demand->needs[demand->n_needs++] = i - next;
            demand->needs[demand->n_needs++] = need_of(&rebuild->streams[i]);
            next = i + 1;
        }
    }
}

struct spate_rebuild_job *spate_rebuild_job(struct spate_rebuild *rebuild, uint32_t *index)
{
    if (!is_waiting(rebuild) || rebuild->stage == SPATE_AWAITS_HEAD || rebuild->wanted.count > 0 ||
        rebuild->busy == SPATE_REBUILD_JOBS) {
        return NULL;
    }
    struct spate_gathered_stream *ready = NULL;
    bool is_settled = true;
    for (uint32_t i = 0; !ready && i < rebuild->stream_count; i++) {
        struct spate_gathered_stream *stream = &rebuild->streams[i];
        is_settled &= stream->goal == 0;
        ready = stream->goal > 0 && need_of(stream) == 0 && !stream->is_decoding ? stream : NULL;
    }
    if (!ready && !is_settled) {
        return NULL;
    }
    for (*index = 0; rebuild->jobs[*index].is_busy;) {
        ++*index;
    }
    struct spate_rebuild_job *job = &rebuild->jobs[*index];
    job->is_busy = true;
    job->stream = ready;
    job->stage = rebuild->stage;
    if (ready) {
        ready->is_decoding = true;
        job->count = ready->count;
    }
    rebuild->is_stepping = !ready;
    rebuild->busy++;
    return job;
}

static void stepped(struct spate_rebuild *rebuild, enum spate_rebuild_stage stage)
{
    struct spate_bitset *wanted = &rebuild->wanted;
    rebuild->is_stepping = false;
    rebuild->stage = stage;
    for (uint32_t unit = wanted->lowest; unit < wanted->size;
         unit = spate_bitset_next(wanted, unit + 1)) {
        if (spate_bitset_has(&rebuild->tables[rebuild->wanted_topic].had, unit)) {
            spate_bitset_remove(wanted, unit);
        }
    }
}

/* A piece that syndromes do not mend is left to the fountain. Nothing comes after that. */
static void decoded(struct spate_rebuild *rebuild, const struct spate_rebuild_job *job)
{
    struct spate_gathered_stream *stream = job->stream;
    bool is_fountain = stream->topic.kind == SPATE_TOPIC_FOUNTAIN;
    bool may_go_on = !job->is_decoded && job->more > 0 && job->more <= stream->room - job->count;
    if (!may_go_on) {
        rebuild->sent_bytes[stream->topic.part] +=
            (uint64_t)stream->goal * stream->topic.unit_bytes;
    }
    stream->is_decoding = false;
    stream->goal = may_go_on ? job->count + job->more : 0;
    if (is_fountain && !job->is_decoded && !may_go_on) {
        rebuild->stage = SPATE_NOT_REBUILT;
    }
}

void spate_rebuild_job_done(struct spate_rebuild_job *job)
{
    job->is_busy = false;
    job->rebuild->busy--;
    if (job->stream) {
        decoded(job->rebuild, job);
    } else {
        stepped(job->rebuild, job->stage);
    }
}

struct spate_rebuild_status spate_rebuild_status(const struct spate_rebuild *rebuild)
{
    const Spate__Wire__Head *head = rebuild->head;
    struct spate_rebuild_status status = {.first = rebuild->end -
                                                   (head ? (uint32_t)head->n_extents : 0)};
    if (head && rebuild->stage == SPATE_REBUILT) {
        status.progress = SPATE__WIRE__PROGRESS__PROGRESS_REBUILT;
        status.reused =
            (uint32_t)spate_excess(head->data_bytes, rebuild->sent_bytes[SPATE_PART_DATA]);
    } else if (rebuild->stage == SPATE_NOT_REBUILT) {
        status.progress = SPATE__WIRE__PROGRESS__PROGRESS_NO_HELP;
    }
    return status;
}

uint32_t spate_rebuild_block(const struct spate_rebuild *rebuild, uint32_t block,
                             struct spate_manifest_space *space, uint8_t *bytes)
{
    uint32_t first = rebuild->end - (uint32_t)rebuild->head->n_extents;
    return spate_outline_make_block(&rebuild->outline, rebuild->head, block - first, block,
                                    rebuild->parts[SPATE_PART_DATA], space, bytes);
}

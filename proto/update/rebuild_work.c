/* What a rebuild has done on workers. Each step uses what has come, and says what must come next:
 * first for the inventory, then for the data. */
#include <stdlib.h>
#include <string.h>

#include "codec/delta/braid.h"
#include "codec/kernels/kernels.h"
#include "codec/syndrome/probe.h"
#include "proto/update/inventory.h"
#include "proto/update/rebuild_state.h"

enum {
    /* Below these, a search that finds nothing costs too large a share. */
    LEAST_SEARCHED_INVENTORY = 4 << 10,
    LEAST_SEARCHED_DATA = 64 << 10,
    FOUND_ONE_IN = 16, /* of the samples, for a search to go on */
    WIDEN_FOR_ONE_IN = 4,
    MOST_GLANCES = 4,
    DEAR_INVENTORY_ONE_IN = 200,
    MARGIN_ENTRIES = 64,
    PROBED_LEVEL = SPATE_PIECE_LEVEL - 1,
};
static const double SYNDROME_MARKUP = 1.25; /* for the doubt in a probe */
/* Where hashes would find more of the leaves than this, syndromes are not worth their time. */
static const double MOST_PROBED_PROMISE = 0.8;

typedef enum spate_rebuild_stage stage;

static const struct spate_delta_shape *shape_of(const struct spate_rebuild *rebuild)
{
    return &rebuild->span.parts[rebuild->part];
}

static const void *table_of(const struct spate_rebuild *rebuild, uint32_t table)
{
    return rebuild->tables[spate_table_topic(rebuild->part, table)].bytes;
}

static void want(struct spate_rebuild *rebuild, uint32_t table, uint32_t unit)
{
    rebuild->wanted_topic = spate_table_topic(rebuild->part, table);
    spate_bitset_add(&rebuild->wanted, unit);
}

static struct spate_gathered_stream *stream_of(const struct spate_rebuild *rebuild, uint32_t topic)
{
    return &rebuild->streams[topic - SPATE_FIRST_STREAM];
}

static bool is_right(const struct spate_rebuild *rebuild)
{
    const Spate__Wire__Head *head = rebuild->head;
    ProtobufCBinaryData told =
        rebuild->part == SPATE_PART_DATA ? head->data_check : head->inventory_check;
    struct spate_fingerprint own = spate_span_check(
        head, rebuild->part, rebuild->parts[rebuild->part], shape_of(rebuild)->bytes);
    return memcmp(own.bytes, told.data, told.len) == 0;
}

static stage finish_part(struct spate_rebuild *rebuild)
{
    const Spate__Wire__Head *head = rebuild->head;
    if (rebuild->part == SPATE_PART_DATA) {
        if (rebuild->search.has_moved) {
            spate_windows_follow(&rebuild->windows, rebuild->search.furthest);
        }
        return SPATE_REBUILT;
    }
    ProtobufCBinaryData rebuilt = {head->inventory_bytes, rebuild->parts[SPATE_PART_INVENTORY]};
    spate_search_free(&rebuild->search);
    rebuild->part = SPATE_PART_DATA;
    return spate_outline_read(&rebuild->outline, head, &rebuild->offer,
                              rebuilt.len > 0 ? rebuilt : head->inventory)
               ? SPATE_AWAITS_GUESS
               : SPATE_NOT_REBUILT;
}

static stage ask_for_repair(struct spate_rebuild *rebuild)
{
    for (uint32_t i = 0; i < shape_of(rebuild)->codewords; i++) {
        stream_of(rebuild, spate_fountain_topic(&rebuild->span, rebuild->part, i))->goal =
            spate_braid_lacks(&rebuild->search, i);
    }
    return SPATE_AWAITS_REPAIR;
}

/* Blocks would bring the inventory again, in their manifests. */
static stage do_without_copy(struct spate_rebuild *rebuild)
{
    bool goes_on = rebuild->part == SPATE_PART_INVENTORY ||
                   rebuild->sent_bytes[SPATE_PART_INVENTORY] * DEAR_INVENTORY_ONE_IN >
                       rebuild->head->data_bytes;
    return goes_on ? ask_for_repair(rebuild) : SPATE_NOT_REBUILT;
}

/* The guess is as many entries of the old trees, from the same path on. */
static bool guess_inventory(struct spate_rebuild *rebuild, const struct spate_basis *basis)
{
    const Spate__Wire__Head *head = rebuild->head;
    const struct spate_catalog *old = basis->list(basis->context, head->folders, head->n_folders);
    struct spate_pile *pile = &rebuild->old_inventory;
    uint32_t first = spate_inventory_seek(old, head->first_path);
    uint32_t count = spate_head_entries(head);
    uint8_t *guess = calloc(spate_delta_padded_bytes(shape_of(rebuild)), 1);
    rebuild->parts[SPATE_PART_INVENTORY] = guess;
    pile->bytes = 0;
    if (!guess ||
        !spate_inventory_add_entries(pile, old, first, spate_min32(count, old->count - first))) {
        return false;
    }
    if (pile->bytes > 0) {
        memcpy(guess, pile->items, spate_min(pile->bytes, head->inventory_bytes));
    }
    uint32_t margin = count / 2 + MARGIN_ENTRIES;
    uint32_t end = spate_min32(first + count + margin, old->count);
    first = (uint32_t)spate_excess(first, margin);
    pile->bytes = 0;
    return spate_inventory_add_entries(pile, old, first, end - first);
}

static bool guess_data(struct spate_rebuild *rebuild, const struct spate_basis *basis)
{
    const struct spate_delta_shape *shape = shape_of(rebuild);
    if (!rebuild->parts[SPATE_PART_DATA]) {
        rebuild->parts[SPATE_PART_DATA] = malloc(spate_span_room(&rebuild->offer));
    }
    uint8_t *guess = rebuild->parts[SPATE_PART_DATA];
    if (!guess) {
        return false;
    }
    memset(guess + shape->bytes, 0, spate_delta_padded_bytes(shape) - shape->bytes);
    return shape->bytes == 0 ||
           spate_windows_load(&rebuild->windows, basis, &rebuild->outline, guess, shape->bytes);
}

static struct spate_haystack haystack_of(const struct spate_rebuild *rebuild)
{
    const struct spate_pile *old = &rebuild->old_inventory;
    return rebuild->part == SPATE_PART_DATA
               ? spate_windows_haystack(&rebuild->windows)
               : (struct spate_haystack){.bytes = old->items,
                                         .length = (uint32_t)spate_min(
                                             old->bytes, 2 * spate_span_room(&rebuild->offer))};
}

static stage guess(struct spate_rebuild *rebuild, const struct spate_basis *basis)
{
    const struct spate_delta_shape *shape = shape_of(rebuild);
    const bool is_data = rebuild->part == SPATE_PART_DATA;
    if (!is_data && shape->bytes == 0) {
        return finish_part(rebuild);
    }
    if (!(is_data ? guess_data : guess_inventory)(rebuild, basis)) {
        return SPATE_NOT_REBUILT;
    }
    if (is_right(rebuild)) {
        return finish_part(rebuild);
    }
    if (shape->bytes == 0 ||
        !spate_search_init(&rebuild->search, shape, &rebuild->span.key,
                           rebuild->parts[rebuild->part], table_of(rebuild, SPATE_TABLE_SKETCH))) {
        return SPATE_NOT_REBUILT;
    }
    if (shape->bytes < (is_data ? LEAST_SEARCHED_DATA : LEAST_SEARCHED_INVENTORY) ||
        haystack_of(rebuild).length == 0) {
        return do_without_copy(rebuild);
    }
    for (uint32_t i = 0; i < shape->pieces + shape->samples; i++) {
        want(rebuild, SPATE_TABLE_SKETCH, i);
    }
    return SPATE_AWAITS_SKETCH;
}

/* Of the piece that open node number *next lies in, which moves on to the next such piece: returns
 * the bytes that are not found if the damage is spread over most of it, and else 0. */
static uint32_t spread_damage(const struct spate_search *search, uint32_t *next, uint32_t *piece)
{
    uint32_t bytes = 0;
    *piece = search->open[*next].leaf / SPATE_PIECE_LEAVES;
    for (; *next < search->open_count && search->open[*next].leaf / SPATE_PIECE_LEAVES == *piece;
         ++*next) {
        bytes += spate_min32(spate_node_bytes(PROBED_LEVEL),
                             search->shape.bytes - search->open[*next].leaf * SPATE_LEAF_BYTES);
    }
    return bytes > spate_delta_piece_bytes(&search->shape, *piece) / 2 ? bytes : 0;
}

static stage go_deeper(struct spate_rebuild *rebuild)
{
    struct spate_search *search = &rebuild->search;
    if (rebuild->part == SPATE_PART_DATA && search->level == PROBED_LEVEL && !rebuild->has_probed &&
        spate_search_promise(search) <= MOST_PROBED_PROMISE) {
        rebuild->has_probed = true;
        for (uint32_t next = 0, piece = 0; next < search->open_count;) {
            if (spread_damage(search, &next, &piece) > 0) {
                want(rebuild, SPATE_TABLE_PROBES, piece);
            }
        }
        return SPATE_AWAITS_PROBES;
    }
    spate_search_prune(search);
    if (search->level == 0 || search->open_count == 0) {
        return ask_for_repair(rebuild);
    }
    for (uint32_t i = 0; i < search->open_count; i++) {
        want(rebuild, search->level, search->open[i].leaf / spate_node_leaves(search->level));
    }
    return SPATE_AWAITS_FAMILIES;
}

static uint32_t glances(const struct spate_delta_shape *shape)
{
    return spate_min32(shape->pieces, MOST_GLANCES);
}

static uint32_t glanced_piece(const struct spate_delta_shape *shape, uint32_t glance)
{
    return (2 * glance + 1) * (shape->pieces - 1) / (2 * glances(shape));
}

static stage take_sketch(struct spate_rebuild *rebuild, const struct spate_basis *basis)
{
    struct spate_search *search = &rebuild->search;
    const bool is_data = rebuild->part == SPATE_PART_DATA;
    struct spate_haystack old = haystack_of(rebuild);
    if (!spate_search_sample(search, &old)) {
        return SPATE_NOT_REBUILT;
    }
    if (is_data && search->samples_missing * WIDEN_FOR_ONE_IN >= search->shape.samples &&
        spate_windows_widen(&rebuild->windows, basis, search)) {
        old = haystack_of(rebuild);
        if (!spate_search_sample(search, &old)) {
            return SPATE_NOT_REBUILT;
        }
    }
    if (search->samples_found * FOUND_ONE_IN >= search->samples_found + search->samples_missing) {
        spate_search_begin(search);
        return go_deeper(rebuild);
    }
    for (uint32_t i = 0; is_data && i < glances(&search->shape); i++) {
        want(rebuild, SPATE_TABLE_PROBES, glanced_piece(&search->shape, i));
    }
    return is_data ? SPATE_AWAITS_GLANCE : do_without_copy(rebuild);
}

/* A piece as it stands, and as a second copy has it. */
struct versions {
    uint8_t first[SPATE_PIECE_BYTES];
    uint8_t second[SPATE_PIECE_BYTES];
};

/* Returns the second, or NULL if it adds nothing. */
static const uint8_t *take_versions(const struct spate_rebuild *rebuild, uint32_t piece,
                                    struct versions *versions)
{
    uint32_t at = piece * SPATE_PIECE_BYTES;
    memcpy(versions->first, rebuild->search.data + at, sizeof versions->first);
    if (rebuild->windows.homes[1].bytes == 0) {
        return NULL;
    }
    memcpy(versions->second, versions->first, sizeof versions->second);
    spate_windows_paste(&rebuild->windows, 1, at, versions->second, SPATE_PIECE_BYTES);
    bool differs = memcmp(versions->first, versions->second, sizeof versions->first) != 0;
    return differs ? versions->second : NULL;
}

/* The syndromes that a piece is likely to take, if they cost less than `otherwise`; else 0. */
static uint32_t price_syndromes(struct spate_rebuild *rebuild, uint32_t piece, double otherwise)
{
    const struct spate_gathered_table *probes =
        &rebuild->tables[spate_table_topic(SPATE_PART_DATA, SPATE_TABLE_PROBES)];
    uint32_t bytes = spate_delta_piece_bytes(shape_of(rebuild), piece);
    struct versions *versions = malloc(sizeof *versions);
    if (!versions) {
        return 0;
    }
    spate_search_realign(&rebuild->search, piece);
    const uint8_t *second = take_versions(rebuild, piece, versions);
    struct spate_difference difference = spate_syndrome_compare(
        probes->bytes + (size_t)piece * probes->topic.unit_bytes, versions->first, second, bytes);
    free(versions);
    uint32_t likely = spate_syndrome_likely_bytes(bytes, &difference, 1);
    return likely * SYNDROME_MARKUP < otherwise ? likely : 0;
}

static stage take_glance(struct spate_rebuild *rebuild)
{
    const struct spate_delta_shape *shape = shape_of(rebuild);
    for (uint32_t i = 0; i < glances(shape); i++) {
        uint32_t piece = glanced_piece(shape, i);
        if (price_syndromes(rebuild, piece, spate_delta_piece_bytes(shape, piece)) > 0) {
            spate_search_begin(&rebuild->search);
            return go_deeper(rebuild);
        }
    }
    return do_without_copy(rebuild);
}

static uint32_t syndrome_units(uint32_t bytes)
{
    return (bytes + SPATE_SYNDROME_UNIT_BYTES - 1) / SPATE_SYNDROME_UNIT_BYTES;
}

static stage take_probes(struct spate_rebuild *rebuild)
{
    const struct spate_search *search = &rebuild->search;
    double lacking = 1 - spate_search_promise(search);
    for (uint32_t next = 0, piece = 0; next < search->open_count;) {
        uint32_t bytes = spread_damage(search, &next, &piece);
        struct spate_gathered_stream *stream =
            stream_of(rebuild, spate_syndrome_topic(&rebuild->span, piece));
        uint32_t units =
            bytes > 0 ? syndrome_units(price_syndromes(rebuild, piece, lacking * bytes)) : 0;
        stream->goal = units <= stream->room ? units : 0;
    }
    return SPATE_AWAITS_SYNDROMES;
}

static stage step(struct spate_rebuild *rebuild, stage awaited, const struct spate_basis *basis)
{
    struct spate_search *search = &rebuild->search;
    switch (awaited) {
    case SPATE_AWAITS_GUESS:
        return guess(rebuild, basis);
    case SPATE_AWAITS_SKETCH:
        return take_sketch(rebuild, basis);
    case SPATE_AWAITS_GLANCE:
        return take_glance(rebuild);
    case SPATE_AWAITS_FAMILIES:
        return spate_search_descend(search, table_of(rebuild, search->level)) ? go_deeper(rebuild)
                                                                              : SPATE_NOT_REBUILT;
    case SPATE_AWAITS_PROBES:
        return take_probes(rebuild);
    case SPATE_AWAITS_SYNDROMES:
        return go_deeper(rebuild);
    default:
        return is_right(rebuild) ? finish_part(rebuild) : SPATE_NOT_REBUILT;
    }
}

/* Returns how many runs the units that have come make. */
static size_t list_runs(const struct spate_rebuild_job *job, struct spate_syndrome_piece *runs)
{
    const struct spate_gathered_stream *stream = job->stream;
    size_t count = 0;
    for (size_t i = 0; i < job->count; i++) {
        if (i == 0 || stream->ids[i] != stream->ids[i - 1] + 1) {
            const uint8_t *unit = stream->units + i * stream->kept_bytes;
            runs[count++] = (struct spate_syndrome_piece){
                .first = stream->ids[i] * SPATE_SYNDROME_UNIT_BYTES,
                .data = stream->is_soft ? NULL : unit,
                .llrs = stream->is_soft ? (const int8_t *)unit : NULL};
        }
        runs[count - 1].bytes += SPATE_SYNDROME_UNIT_BYTES;
    }
    return count;
}

/* On a copy, since a try that fails may spoil leaves that were found. */
static void mend_piece(struct spate_rebuild_job *job)
{
    struct spate_rebuild *rebuild = job->rebuild;
    const uint32_t piece = job->stream->topic.index;
    struct versions *versions = malloc(sizeof *versions);
    struct spate_syndrome_piece *runs = malloc(job->count * sizeof *runs);
    if (!job->syndrome_coder) {
        job->syndrome_coder = spate_syndrome_coder_new(spate_cpu_levels());
    }
    if (versions && runs && job->syndrome_coder) {
        struct spate_mending mending = {
            .copy = versions->first,
            .other = take_versions(rebuild, piece, versions),
            .block_bytes = spate_delta_piece_bytes(shape_of(rebuild), piece),
            .pieces = runs,
            .count = list_runs(job, runs),
        };
        struct spate_mend_outcome outcome = spate_syndrome_mend(job->syndrome_coder, &mending);
        job->is_decoded = outcome.result == SPATE_MEND_DONE &&
                          spate_search_fits(&rebuild->search, piece, versions->first);
        if (job->is_decoded) {
            spate_search_fill(&rebuild->search, piece, versions->first);
        } else if (outcome.result == SPATE_MEND_DONE || outcome.result == SPATE_MEND_SHORT) {
            job->more = syndrome_units(outcome.more_bytes);
        }
    }
    free(runs);
    free(versions);
}

static void mend_codeword(struct spate_rebuild_job *job, struct spate_coder *coder)
{
    const struct spate_search *search = &job->rebuild->search;
    const struct spate_gathered_stream *stream = job->stream;
    int result = spate_braid_decode(coder, search, stream->topic.index, stream->ids, stream->units,
                                    job->count);
    job->is_decoded = result == 0;
    if (result > 0 &&
        job->count < spate_braid_lacks(search, stream->topic.index) + SPATE_BRAID_SPARES) {
        job->more = (uint32_t)result;
    }
}

void spate_rebuild_work(struct spate_rebuild_job *job, const struct spate_basis *basis,
                        struct spate_coder *coder)
{
    job->is_decoded = false;
    job->more = 0;
    if (!job->stream) {
        job->stage = step(job->rebuild, job->stage, basis);
    } else if (job->stream->topic.kind == SPATE_TOPIC_FOUNTAIN) {
        mend_codeword(job, coder);
    } else {
        mend_piece(job);
    }
}

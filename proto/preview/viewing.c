#include "proto/preview/viewing.h"

#include <string.h>

void spate_viewing_free(struct spate_viewing *viewing)
{
    for (uint32_t i = 0; i < SPATE_MAX_EDITIONS; i++) {
        spate_gather_free(viewing->editions[i].gather);
    }
}

static bool read_shape(const Spate__Wire__Edition *edition, struct spate_shape *shape)
{
    if (edition->kind > SPATE_SHAPE_MULTI_EDGE || edition->n_shape == 0 ||
        edition->n_shape > SPATE_SHAPE_MAX_NUMBERS) {
        return false;
    }
    *shape = (struct spate_shape){.kind = edition->kind, .count = (uint32_t)edition->n_shape};
    memcpy(shape->numbers, edition->shape, edition->n_shape * sizeof *edition->shape);
    return spate_shape_is_sound(shape);
}

bool spate_viewing_hear_edition(struct spate_viewing *viewing, const Spate__Wire__Edition *edition)
{
    if (edition->number >= SPATE_MAX_EDITIONS) {
        return true;
    }
    struct spate_gathering *it = &viewing->editions[edition->number];
    if (!it->gather) {
        if (!read_shape(edition, &it->shape)) {
            return true;
        }
        it->gather = spate_gather_new(&it->shape);
        if (!it->gather) {
            return false;
        }
        it->end = it->parts = spate_shape_parts(&it->shape);
        it->is_last = !edition->has_successor;
        it->takes_requests = edition->takes_requests;
        viewing->latest = (uint32_t)spate_max(viewing->latest, edition->number);
    }
    it->passed = (uint32_t)spate_max(it->passed, spate_min(edition->passed, it->parts));
    return true;
}

static void take_stock(struct spate_viewing *viewing, struct spate_gathering *it)
{
    while (it->whole < it->parts && spate_gather_needs(it->gather, it->whole) == 0) {
        it->whole++;
    }
    uint32_t prefix = spate_gather_prefix(it->gather);
    if (prefix == it->scanned_bytes) {
        return;
    }
    it->scanned_bytes = prefix;
    const uint8_t *stream = spate_gather_bytes(it->gather);
    struct spate_stream_view view = spate_stream_scan(stream, prefix, viewing->is_signed);
    viewing->is_foreign |= view.is_foreign;
    bool is_longer = stream == viewing->stream && view.layers > viewing->best.layers;
    if (view.layers > 0 && (is_longer || !viewing->stream || view.db > viewing->best.db)) {
        viewing->best = view;
        viewing->stream = stream;
    }
}

void spate_viewing_hear_pieces(struct spate_viewing *viewing, const Spate__Wire__Pieces *pieces)
{
    struct spate_gathering *it =
        pieces->edition < SPATE_MAX_EDITIONS ? &viewing->editions[pieces->edition] : NULL;
    if (!it || !it->gather) {
        return;
    }
    it->end = pieces->end > 0 ? (uint32_t)spate_min(pieces->end, it->end) : it->end;
    size_t at = 0;
    for (size_t i = 0; i < pieces->n_labels; i++) {
        struct spate_piece piece = {pieces->labels[i] % it->parts, pieces->labels[i] / it->parts};
        uint32_t bytes = spate_shape_part(&it->shape, piece.part).symbol_bytes;
        if (bytes > pieces->data.len - at || piece.id > SPATE_PIECE_MAX_ID) {
            break;
        }
        spate_gather_add(it->gather, piece, pieces->data.data + at);
        it->passed = (uint32_t)spate_max(it->passed, piece.part);
        at += bytes;
    }
    viewing->is_decoding |= spate_gather_resume(it->gather);
    take_stock(viewing, it);
}

void spate_viewing_decode(struct spate_viewing *viewing)
{
    viewing->is_decoding = false;
    for (uint32_t i = 0; i < SPATE_MAX_EDITIONS; i++) {
        struct spate_gathering *it = &viewing->editions[i];
        if (it->gather) {
            viewing->is_decoding |= spate_gather_resume(it->gather);
            take_stock(viewing, it);
        }
    }
}

bool spate_viewing_is_whole(const struct spate_viewing *viewing)
{
    const struct spate_gathering *it = &viewing->editions[viewing->latest];
    return it->is_last && it->whole >= it->end;
}

bool spate_viewing_lacks(const struct spate_viewing *viewing)
{
    const struct spate_gathering *it = &viewing->editions[viewing->latest];
    return it->takes_requests && it->whole < it->passed;
}

bool spate_viewing_wants(const struct spate_viewing *viewing, Spate__Wire__Wants *wants,
                         uint32_t needs[SPATE_MOST_NEEDS])
{
    const struct spate_gathering *it = &viewing->editions[viewing->latest];
    spate__wire__wants__init(wants);
    wants->edition = viewing->latest;
    wants->whole = it->whole;
    wants->needs = needs;
    for (uint32_t part = it->whole;
         it->takes_requests && part < it->passed && wants->n_needs < SPATE_MOST_NEEDS; part++) {
        needs[wants->n_needs++] = spate_gather_needs(it->gather, part);
    }
    return it->takes_requests;
}

/* Parts are decoded where they lie: a repair symbol waits in the place of a missing one. */
#include <stdlib.h>
#include <string.h>

#include "codec/erasure/erasure.h"
#include "codec/protect/graph_coder.h"
#include "codec/protect/pieces.h"

struct holding {
    struct spate_part part;
    uint32_t held;
    uint32_t evicted; /* the place that last gave way */
    bool is_whole;
    uint32_t ids[SPATE_PART_MAX_SYMBOLS]; /* of what lies in each place */
};

struct spate_gather {
    /* For a graph. */
    struct spate_graph *graph;
    struct spate_graph_decoder *decoder;
    uint32_t symbol_bytes;

    /* For parts. */
    struct spate_coder *coder;
    uint8_t *stream;
    uint32_t parts;
    uint32_t whole; /* in a row, from the first */
    struct holding holdings[];
};

static bool prepare_parts(struct spate_gather *gather, const struct spate_shape *shape)
{
    for (uint32_t i = 0; i < gather->parts; i++) {
        gather->holdings[i].part = spate_shape_part(shape, i);
        memset(gather->holdings[i].ids, 0xff, sizeof gather->holdings[i].ids);
    }
    gather->coder = spate_coder_new();
    gather->stream = calloc(spate_shape_bytes(shape), 1);
    return gather->coder != NULL && gather->stream != NULL;
}

static bool prepare_graph(struct spate_gather *gather, const struct spate_shape *shape)
{
    uint32_t bytes = spate_shape_part(shape, 0).symbol_bytes;
    struct spate_graph *graph = spate_shape_graph_kind(shape->kind)->make(shape);
    if (graph == NULL) {
        return false;
    }
    gather->graph = graph;
    gather->symbol_bytes = bytes;
    gather->decoder = spate_graph_decoder_new(
        graph, bytes, spate_graph_method_for(graph->k + graph->hidden, bytes));
    return gather->decoder != NULL;
}

struct spate_gather *spate_gather_new(const struct spate_shape *shape)
{
    uint32_t parts = spate_shape_parts(shape);
    struct spate_gather *gather = calloc(1, sizeof *gather + parts * sizeof(struct holding));
    if (gather == NULL) {
        return NULL;
    }
    gather->parts = parts;
    if (!(shape->kind == SPATE_SHAPE_PARTS ? prepare_parts : prepare_graph)(gather, shape)) {
        spate_gather_free(gather);
        return NULL;
    }
    return gather;
}

void spate_gather_free(struct spate_gather *gather)
{
    if (gather != NULL) {
        spate_graph_decoder_free(gather->decoder);
        free(gather->graph);
        spate_coder_free(gather->coder);
        free(gather->stream);
        free(gather);
    }
}

/* Returns k if it is nowhere. */
static uint32_t place_of(const struct holding *holding, uint32_t id)
{
    uint32_t place = 0;
    while (place < holding->part.k && holding->ids[place] != id) {
        place++;
    }
    return place;
}

/* A part that is full but unsolved has repair symbols that depend on each other, as may happen past
 * id 255. They give way in turn. */
static uint32_t make_room(struct holding *holding)
{
    if (holding->held < holding->part.k) {
        holding->held++;
        return place_of(holding, SPATE_NO_SYMBOL);
    }
    do {
        holding->evicted = (holding->evicted + 1) % holding->part.k;
    } while (holding->ids[holding->evicted] == holding->evicted);
    return holding->evicted;
}

static void add_to_part(struct spate_gather *gather, struct spate_piece piece, const uint8_t *data)
{
    struct holding *holding = &gather->holdings[piece.part];
    struct spate_code code = {SPATE_CODE_FOUNTAIN, holding->part.k, holding->part.symbol_bytes};
    if (holding->is_whole || piece.id == SPATE_NO_SYMBOL || place_of(holding, piece.id) < code.k) {
        return;
    }

    uint8_t *symbols = gather->stream + holding->part.offset;
    size_t bytes = code.symbol_bytes;
    uint32_t place = make_room(holding);
    if (piece.id < code.k && piece.id != place) {
        memcpy(symbols + place * bytes, symbols + piece.id * bytes, bytes);
        holding->ids[place] = holding->ids[piece.id];
        place = piece.id;
    }
    memcpy(symbols + place * bytes, data, bytes);
    holding->ids[place] = piece.id;

    holding->is_whole = holding->held == code.k &&
                        spate_code_decode(gather->coder, &code, symbols, holding->ids, code.k) == 0;
    while (gather->whole < gather->parts && gather->holdings[gather->whole].is_whole) {
        gather->whole++;
    }
}

void spate_gather_add(struct spate_gather *gather, struct spate_piece piece, const uint8_t *data)
{
    if (gather->decoder != NULL) {
        spate_graph_decoder_add(gather->decoder, piece.id, data);
    } else {
        add_to_part(gather, piece, data);
    }
}

bool spate_gather_resume(struct spate_gather *gather)
{
    return gather->decoder != NULL && spate_graph_decoder_resume(gather->decoder);
}

uint32_t spate_gather_prefix(const struct spate_gather *gather)
{
    if (gather->decoder != NULL) {
        return spate_graph_decoder_prefix(gather->decoder) * gather->symbol_bytes;
    }
    bool has_all = gather->whole == gather->parts;
    const struct holding *holding = &gather->holdings[gather->whole - has_all];
    uint32_t known = has_all ? holding->part.k : 0;
    while (known < holding->part.k && holding->ids[known] == known) {
        known++;
    }
    return holding->part.offset + known * holding->part.symbol_bytes;
}

const uint8_t *spate_gather_bytes(const struct spate_gather *gather)
{
    return gather->decoder != NULL ? spate_graph_decoder_bytes(gather->decoder) : gather->stream;
}

uint32_t spate_gather_needs(const struct spate_gather *gather, uint32_t part)
{
    if (gather->decoder != NULL) {
        return spate_graph_decoder_needs(gather->decoder);
    }
    const struct holding *holding = &gather->holdings[part];
    if (holding->is_whole) {
        return 0;
    }
    return holding->held < holding->part.k ? holding->part.k - holding->held : 1;
}

#include "codec/ldpc/layout.h"

#include <assert.h>
#include <stdlib.h>

#include "codec/ldpc/ldpc.h"

struct spate_ldpc_layout spate_ldpc_layout_of(uint32_t payload_bytes)
{
    assert(payload_bytes > 0 && payload_bytes <= SPATE_LDPC_MOST_PAYLOAD);
    const struct spate_protograph *graph =
        payload_bytes <= SPATE_LDPC_MOST_SHORT ? &spate_short_protograph : &spate_long_protograph;
    uint32_t whole = (payload_bytes - 1) % graph->sources + 1;
    return (struct spate_ldpc_layout){
        .graph = graph,
        .payload_bytes = payload_bytes,
        .width = (payload_bytes - 1) / graph->sources + 1,
        .padding = graph->sources - (whole > graph->hidden ? whole : graph->hidden),
    };
}

static struct spate_ldpc_comb even_comb(uint32_t first, uint32_t step, uint32_t count)
{
    return (struct spate_ldpc_comb){first, step, count, first + (count - 1) * step};
}

struct spate_ldpc_comb spate_ldpc_in_payload(const struct spate_ldpc_layout *layout,
                                             uint32_t column)
{
    uint32_t sources = layout->graph->sources;
    bool is_padded = column + (layout->width - 1) * sources >= layout->payload_bytes;
    return even_comb(column, sources, layout->width - is_padded);
}

struct spate_ldpc_comb spate_ldpc_in_codeword(const struct spate_ldpc_layout *layout,
                                              uint32_t column)
{
    const struct spate_protograph *graph = layout->graph;
    if (column < graph->hidden) {
        return even_comb(0, 1, 0);
    }
    uint32_t turn = column - graph->hidden;
    if (column < graph->sources) {
        return even_comb(turn, graph->mixed, spate_ldpc_in_payload(layout, column).count);
    }
    if (turn >= graph->mixed) {
        return even_comb(turn * layout->width - layout->padding, 1, layout->width);
    }
    struct spate_ldpc_comb comb = even_comb(turn, graph->mixed, layout->width);
    comb.last -= layout->padding;
    return comb;
}

uint32_t spate_ldpc_teeth_before(const struct spate_ldpc_comb *comb, uint32_t place)
{
    if (comb->count == 0 || place > comb->last) {
        return comb->count;
    }
    return place > comb->first ? (place - comb->first - 1) / comb->step + 1 : 0;
}

uint32_t spate_ldpc_rows_for(const struct spate_ldpc_layout *layout, uint32_t coded_bytes)
{
    const struct spate_protograph *graph = layout->graph;
    uint32_t columns =
        graph->hidden + (coded_bytes + layout->padding + layout->width - 1) / layout->width;
    return columns > spate_proto_inner(graph) ? columns - graph->sources : graph->core;
}

uint32_t spate_ldpc_least_bytes(uint32_t payload_bytes)
{
    struct spate_ldpc_layout layout = spate_ldpc_layout_of(payload_bytes);
    return layout.graph->mixed * layout.width - layout.padding;
}

uint32_t spate_ldpc_most_bytes(uint32_t payload_bytes)
{
    struct spate_ldpc_layout layout = spate_ldpc_layout_of(payload_bytes);
    const struct spate_protograph *graph = layout.graph;
    return (graph->sources + graph->count - graph->hidden) * layout.width - layout.padding;
}

/* Joins a ring of checks to a column. The hidden columns are numbered from `hidden_start`. */
static void lift_edge(struct spate_matrix *matrix, const struct spate_ldpc_layout *layout,
                      uint32_t hidden_start, uint32_t row, struct spate_proto_edge edge)
{
    struct spate_ldpc_comb comb = spate_ldpc_in_codeword(layout, edge.column);
    if (edge.column < layout->graph->hidden) {
        comb = even_comb(hidden_start + edge.column, layout->graph->hidden,
                         spate_ldpc_in_payload(layout, edge.column).count);
    }
    uint32_t lifting = 8 * layout->width;
    for (uint32_t i = 0; i < lifting; i++) {
        uint32_t bit = (i + edge.shift) % lifting;
        if (bit / 8 < comb.count) {
            matrix->edges[matrix->count++] = (struct spate_edge){
                .node = 8 * spate_ldpc_tooth(&comb, bit / 8) + bit % 8,
                .check = row * lifting + i,
            };
        }
    }
}

struct spate_matrix *spate_ldpc_matrix(uint32_t payload_bytes, uint32_t coded_bytes)
{
    struct spate_ldpc_layout layout = spate_ldpc_layout_of(payload_bytes);
    const struct spate_protograph *graph = layout.graph;
    uint32_t rows = spate_ldpc_rows_for(&layout, coded_bytes);
    size_t edges = 0;
    for (uint32_t row = 0; row < rows; row++) {
        edges += (graph->rows[row].degree + 1U) * 8 * layout.width;
    }
    struct spate_matrix *matrix = malloc(sizeof *matrix + edges * sizeof *matrix->edges);
    if (matrix == NULL) {
        return NULL;
    }
    uint32_t nodes = 8 * (payload_bytes + rows * layout.width);
    *matrix = (struct spate_matrix){1, {nodes}, nodes, rows * 8 * layout.width, 0};
    uint32_t hidden_start = spate_ldpc_in_codeword(&layout, graph->sources + rows - 1).last + 1;
    for (uint32_t row = 0; row < rows; row++) {
        for (uint32_t i = 0; i < graph->rows[row].degree; i++) {
            lift_edge(matrix, &layout, hidden_start, row, graph->rows[row].edges[i]);
        }
        if (row >= graph->core) {
            struct spate_proto_edge leaf = {(uint16_t)(graph->sources + row), 0};
            lift_edge(matrix, &layout, hidden_start, row, leaf);
        }
    }
    return matrix;
}

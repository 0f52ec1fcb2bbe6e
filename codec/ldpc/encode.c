#include <string.h>

#include "codec/ldpc/layout.h"
#include "codec/ldpc/ldpc.h"

enum { WORD = sizeof(uint64_t), RING_BYTES = SPATE_LDPC_MOST_WIDTH + WORD };

/* The columns that are not leaves. Each is there twice, so that it can be read from any shift. */
struct encoder {
    struct spate_ldpc_layout layout;
    uint8_t columns[SPATE_PROTO_MOST_INNER][2 * RING_BYTES];
};

static uint64_t load_word(const uint8_t *from)
{
    uint64_t word;
    memcpy(&word, from, WORD);
    return word;
}

/* Adds to `sum` the bits that each check of a row has, leaving out its leaf. */
static void add_row(const struct encoder *encoder, uint32_t index, uint8_t sum[RING_BYTES])
{
    const struct spate_proto_row *row = &encoder->layout.graph->rows[index];
    uint32_t width = encoder->layout.width;
    for (uint32_t i = 0; i < row->degree; i++) {
        uint32_t shift = row->edges[i].shift % (8 * width);
        const uint8_t *from = encoder->columns[row->edges[i].column] + shift / 8;
        uint32_t bits = shift % 8;
        uint64_t high = 0x0101010101010101U * (uint8_t)(0xffU << bits);
        for (uint32_t at = 0; at < width; at += WORD) {
            uint64_t word = load_word(sum + at) ^ (load_word(from + at) << bits & high) ^
                            (load_word(from + at + 1) >> (8 - bits) & ~high);
            memcpy(sum + at, &word, WORD);
        }
    }
}

static void set_column(struct encoder *encoder, uint32_t column, const uint8_t *ring)
{
    memcpy(encoder->columns[column], ring, encoder->layout.width);
    memcpy(encoder->columns[column] + encoder->layout.width, ring, encoder->layout.width);
}

static void start_encoder(struct encoder *encoder, const uint8_t *payload, uint32_t payload_bytes)
{
    encoder->layout = spate_ldpc_layout_of(payload_bytes);
    const struct spate_protograph *graph = encoder->layout.graph;
    for (uint32_t column = 0; column < spate_proto_inner(graph); column++) {
        memset(encoder->columns[column], 0, 2 * (encoder->layout.width + WORD));
    }
    for (uint32_t column = 0; column < graph->sources; column++) {
        struct spate_ldpc_comb comb = spate_ldpc_in_payload(&encoder->layout, column);
        uint8_t ring[RING_BYTES] = {0};
        for (uint32_t i = 0; i < comb.count; i++) {
            ring[i] = payload[spate_ldpc_tooth(&comb, i)];
        }
        set_column(encoder, column, ring);
    }

    /* In the sum of the core's rows every parity cancels but the first. Each row then gives one. */
    uint8_t first[RING_BYTES] = {0};
    for (uint32_t row = 0; row < graph->core; row++) {
        add_row(encoder, row, first);
    }
    set_column(encoder, graph->sources, first);
    for (uint32_t row = 0; row + 1 < graph->core; row++) {
        uint8_t next[RING_BYTES] = {0};
        add_row(encoder, row, next);
        set_column(encoder, graph->sources + row + 1, next);
    }
}

/* The range lies within the codeword. */
static void write_range(const struct encoder *encoder, uint32_t first, uint32_t bytes, uint8_t *out)
{
    const struct spate_protograph *graph = encoder->layout.graph;
    uint32_t columns = graph->sources + spate_ldpc_rows_for(&encoder->layout, first + bytes);
    for (uint32_t column = graph->hidden; column < columns; column++) {
        struct spate_ldpc_comb comb = spate_ldpc_in_codeword(&encoder->layout, column);
        uint32_t start = spate_ldpc_teeth_before(&comb, first);
        uint32_t end = spate_ldpc_teeth_before(&comb, first + bytes);
        if (start == end) {
            continue;
        }
        uint8_t leaf[RING_BYTES] = {0};
        const uint8_t *ring = leaf;
        if (column < spate_proto_inner(graph)) {
            ring = encoder->columns[column];
        } else {
            add_row(encoder, column - graph->sources, leaf);
        }
        for (uint32_t i = start; i < end; i++) {
            out[spate_ldpc_tooth(&comb, i) - first] = ring[i];
        }
    }
}

void spate_ldpc_encode(const uint8_t *payload, uint32_t payload_bytes, uint32_t first,
                       uint32_t bytes, uint8_t *out)
{
    struct encoder encoder;
    start_encoder(&encoder, payload, payload_bytes);
    uint32_t length = spate_ldpc_most_bytes(payload_bytes);
    for (first %= length; bytes > 0; first = 0) {
        uint32_t piece = bytes < length - first ? bytes : length - first;
        write_range(&encoder, first, piece, out);
        out += piece;
        bytes -= piece;
    }
}

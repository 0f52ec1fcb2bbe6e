/* How an embedded stream is cut up and coded, which is all that its receiver must be told. What is
 * sent is pieces, each one symbol of one part. */
#ifndef SPATE_CODEC_PROTECT_SHAPE_H
#define SPATE_CODEC_PROTECT_SHAPE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SPATE_SHAPE_MAX_BYTES (16U << 20)
#define SPATE_SHAPE_MAX_PARTS 4096U
#define SPATE_SHAPE_MAX_NUMBERS 72U
#define SPATE_PART_MAX_SYMBOLS 64U /* so that each is a Reed-Solomon codeword */
#define SPATE_GRAPH_MAX_SYMBOLS 16384U
#define SPATE_PIECE_MAX_ID 0xfffffU

/* These numbers are on the wire. */
enum spate_shape_kind {
    /* Consecutive parts, each with a code of its own. The numbers come in threes: so many parts, of
     * so many symbols, of so many times 16 bytes. */
    SPATE_SHAPE_PARTS = 0,

    /* One part, under a sparse graph that favours its start. The first two numbers are its symbols,
     * and their size over 16. */
    SPATE_SHAPE_WEIGHTED = 1,
    SPATE_SHAPE_WINDOW = 2,
    SPATE_SHAPE_FLEXIBLE = 3,
    SPATE_SHAPE_MULTI_EDGE = 4,
};

struct spate_shape {
    enum spate_shape_kind kind;
    uint32_t count;
    uint32_t numbers[SPATE_SHAPE_MAX_NUMBERS];
};

struct spate_part {
    uint32_t offset;
    uint32_t k;
    uint32_t symbol_bytes;
};

struct spate_piece {
    uint32_t part;
    uint32_t id; /* in a shape of parts, those below k are the stream's own bytes */
};

/* Takes any numbers. The rest take only a shape that has passed. */
bool spate_shape_is_sound(const struct spate_shape *shape);

uint32_t spate_shape_parts(const struct spate_shape *shape);
uint32_t spate_shape_bytes(const struct spate_shape *shape);
struct spate_part spate_shape_part(const struct spate_shape *shape, uint32_t index);

/* NULL if that is not a kind of graph. */
const struct spate_graph_kind *spate_shape_graph_kind(enum spate_shape_kind kind);

/* A packet names each of its pieces by this number, as a varint. */
static inline uint32_t spate_piece_label(struct spate_piece piece, uint32_t parts)
{
    return piece.id * parts + piece.part;
}

#endif

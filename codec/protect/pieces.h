/* Turns a stream into the pieces of a shape, and pieces back into as much of its start as they
 * give. Once made, neither can fail, and each call is quick enough for an event loop. A piece's
 * part must be one that the shape has. */
#ifndef SPATE_CODEC_PROTECT_PIECES_H
#define SPATE_CODEC_PROTECT_PIECES_H

#include "codec/protect/shape.h"

struct spate_scatter;

/* Copies the stream, cut or padded with zeros to the shape's length. NULL when memory is short. */
struct spate_scatter *spate_scatter_new(const struct spate_shape *shape, const uint8_t *stream,
                                        size_t length);
void spate_scatter_free(struct spate_scatter *scatter);

/* Writes the part's symbol_bytes. */
void spate_scatter_piece(struct spate_scatter *scatter, struct spate_piece piece, uint8_t *out);

struct spate_gather;

/* NULL when memory is short. */
struct spate_gather *spate_gather_new(const struct spate_shape *shape);
void spate_gather_free(struct spate_gather *gather);

/* Takes the part's symbol_bytes under any id, in any order, and copies too. */
void spate_gather_add(struct spate_gather *gather, struct spate_piece piece, const uint8_t *data);

/* One piece of a graph can unlock more than a call should work through. Later pieces carry the work
 * on, and so does this. Returns whether there is still more. */
bool spate_gather_resume(struct spate_gather *gather);

/* How much of the stream's start is known. Those bytes never change again, so another thread may
 * read them while more is added. */
uint32_t spate_gather_prefix(const struct spate_gather *gather);
const uint8_t *spate_gather_bytes(const struct spate_gather *gather);

/* How many more pieces a part needs at least; 0 once it is whole. */
uint32_t spate_gather_needs(const struct spate_gather *gather, uint32_t part);

#endif

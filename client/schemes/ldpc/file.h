/* What both halves of `spate encode ldpc` know of a chunk. docs/encode.md specifies it.
 *
 * Its codewords are dealt out a byte at a time, so that a burst or a cut costs each of them little.
 * The code has an error floor, which a long file would meet, so spare words make up for a few. */
#ifndef SPATE_SCHEMES_LDPC_FILE_H
#define SPATE_SCHEMES_LDPC_FILE_H

#include "client/coding/coding.h"
#include "codec/erasure/erasure.h"
#include "codec/ldpc/model.h"

#define WORD_BYTES 8192U
#define MOST_SOURCE_WORDS 64U
#define MOST_SPARE_WORDS 2U
#define MOST_WORDS (MOST_SOURCE_WORDS + MOST_SPARE_WORDS)
#define MOST_CODED_BYTES (32 * WORD_BYTES)

struct word_shape {
    uint32_t sources, words; /* the rest are spare */
    uint32_t payload_bytes, coded_bytes;
    struct spate_code outer; /* which makes the spare words */
};

/* An empty source has no words. */
struct word_shape word_shape_of(uint32_t source_bytes, uint32_t body_bytes);

/* It is its own inverse. */
void word_scramble(uint8_t *payload, uint32_t length, uint32_t word);

/* The share of flipped bits that words of this shape just survive. */
double word_ber_borne(const struct word_shape *shape);

/* The coded bytes of a word that all but never fails: see codec/ldpc/model.h. */
uint32_t word_bytes_at(uint32_t payload_bytes, double information, enum spate_ldpc_input input);

/* Whether an encoder could have made a body of this shape and size. */
bool word_shape_is_possible(const struct word_shape *shape, uint32_t body_bytes);

/* For a scheme that carries such a body in its own way. Each takes a chunk with a source, and
 * returns 0 or SPATE_FAULT_MEMORY. `soft` has eight values to a byte of the body. Ask
 * chunk_is_right after decoding. */
int words_encode(const struct word_shape *shape, struct chunk *chunk, struct spate_failure *err);
int words_decode(const struct word_shape *shape, struct chunk *chunk, int8_t *soft,
                 struct spate_failure *err);

int ldpc_file_decode(struct coding *coding, const void *settings, struct spate_failure *err);

#endif

/* Which symbols make up each repair symbol. This is wire format, specified in docs/protocol.md:
 * none of it may change. */
#ifndef SPATE_CODEC_GRAPH_H
#define SPATE_CODEC_GRAPH_H

#include "codec/erasure/erasure.h"
#include "codec/kernels/field.h"
#include "codec/lists.h"

enum {
    SPATE_TINY_BLOCK = 64,   /* up to this k, both codes are Reed-Solomon */
    SPATE_DENSE_SYMBOLS = 8, /* the fountain's hidden symbols that are made over GF(256) */
    SPATE_LT_TAPS = 3,
    SPATE_LT_MOST_SOURCES = 32,
    SPATE_LT_MOST_HIDDEN = SPATE_LT_TAPS + SPATE_DENSE_SYMBOLS,
};

/* Repeat, shuffle, accumulate. The chain lists every source symbol several times in random order,
 * and is cut into checks. Tap t is the sum of checks 0 to t. The LDPC code sends its taps; the
 * fountain keeps its own hidden, as a precode. */
struct spate_chain {
    uint32_t k;
    uint32_t length;
    uint32_t taps;
    uint32_t *sources;
};

/* The chain's size, with no sources yet. */
struct spate_chain spate_chain_shape(enum spate_code_kind kind, uint32_t k);
void spate_chain_shuffle(const struct spate_chain *chain, enum spate_code_kind kind);

/* The sources in checks first to last, in which some may repeat. */
static inline struct spate_list spate_chain_checks(const struct spate_chain *chain, uint32_t first,
                                                   uint32_t last)
{
    uint32_t start = (uint32_t)((uint64_t)first * chain->length / chain->taps);
    uint32_t end = (uint32_t)((uint64_t)(last + 1) * chain->length / chain->taps);
    return (struct spate_list){chain->sources + start, end - start};
}

/* Ids from k up to this one are LDPC parities; from it on they are the fountain's. */
uint32_t spate_first_fountain_id(const struct spate_code *code);

/* The tap that an LDPC parity carries. */
uint32_t spate_parity_tap(const struct spate_chain *chain, uint32_t id);

/* A fountain symbol is the sum of these. Hidden symbols are the taps, then the dense symbols. */
struct spate_lt_row {
    uint32_t source_count;
    uint32_t hidden_count;
    uint32_t sources[SPATE_LT_MOST_SOURCES];
    uint32_t hidden[SPATE_LT_MOST_HIDDEN];
};

void spate_lt_row(struct spate_lt_row *row, const struct spate_chain *precode, uint32_t id);

/* Writes the factor of each tap in one dense symbol. */
void spate_dense_factors(uint8_t *factors, const struct spate_chain *precode, uint32_t index);

/* Writes the factor of each source symbol in a tiny block's repair symbol. */
void spate_tiny_factors(uint8_t *factors, uint32_t k, uint32_t id, const struct spate_field *field);

#endif

/* Where the bytes of a payload and of its codeword lie in the columns of the protograph. */
#ifndef SPATE_CODEC_LDPC_LAYOUT_H
#define SPATE_CODEC_LDPC_LAYOUT_H

#include <stdbool.h>

#include "codec/ldpc/protograph.h"
#include "codec/multiedge/matrix.h"

#define SPATE_LDPC_MOST_SHORT 384U /* bytes of payload on the short protograph */
#define SPATE_LDPC_MOST_WIDTH 256U

struct spate_ldpc_layout {
    const struct spate_protograph *graph;
    uint32_t payload_bytes;
    uint32_t width;   /* bytes in a column; the lifting is eight times that */
    uint32_t padding; /* zeros that end the last sources, and would be sent if they were payload */
};

/* Bytes at equal distances in the payload or the codeword. */
struct spate_ldpc_comb {
    uint32_t first;
    uint32_t step;
    uint32_t count;
    uint32_t last; /* the place of byte count - 1, which padding may have brought forward */
};

static inline uint32_t spate_ldpc_tooth(const struct spate_ldpc_comb *comb, uint32_t index)
{
    return index + 1 == comb->count ? comb->last : comb->first + index * comb->step;
}

struct spate_ldpc_layout spate_ldpc_layout_of(uint32_t payload_bytes);

/* The places of a column's bytes, from its first on. Its padding has none. */
struct spate_ldpc_comb spate_ldpc_in_payload(const struct spate_ldpc_layout *layout,
                                             uint32_t column);
struct spate_ldpc_comb spate_ldpc_in_codeword(const struct spate_ldpc_layout *layout,
                                              uint32_t column);

/* How many of them come before this place. */
uint32_t spate_ldpc_teeth_before(const struct spate_ldpc_comb *comb, uint32_t place);

/* The rows that a prefix of the codeword takes part in. */
uint32_t spate_ldpc_rows_for(const struct spate_ldpc_layout *layout, uint32_t coded_bytes);

/* The checks of a prefix, for other decoders. Its nodes are the prefix's bits in order, then those
 * that it lacks; padding is left out. Returns NULL when memory is short. Use free. */
struct spate_matrix *spate_ldpc_matrix(uint32_t payload_bytes, uint32_t coded_bytes);

#endif

/* On a link that damages bits, a sealed frame becomes a codeword, and each datagram is a slice of
 * that with a label strewn through it. docs/protocol.md has the format. */
#ifndef SPATE_PROTO_LINK_SLICE_H
#define SPATE_PROTO_LINK_SLICE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "codec/ldpc/ldpc.h"

#define SPATE_SLICE_GRAIN 16U       /* a slice starts at a multiple of this */
#define SPATE_SLICE_MOST_END 49152U /* and ends by here */
#define SPATE_SLICE_COUNTERS 4096U
#define SPATE_RIDER_MOST_BYTES 4096U
#define SPATE_SLICE_FROM_RECEIVER 0x80U /* in a speaker's tag */

/* Of a datagram as it is sent. The soft form of the longest fits a datagram too. */
#define SPATE_SLICE_MOST_BYTES 8184U
#define SPATE_SLICE_SURE_BYTES 152U /* fits the least MTU, over IPv6 */

#define SPATE_LABEL_MOST_BYTES 64U

/* These numbers are in the control protocol. */
enum spate_link_kind { SPATE_LINK_PLAIN, SPATE_LINK_NOISY, SPATE_LINK_SOFT, SPATE_LINK_KINDS };

/* "plain", "noisy" or "soft". */
const char *spate_link_name(enum spate_link_kind kind);

/* A frame may have a rider: bytes that need no code, being the parity of another. Its slices go
 * just ahead of the codeword's, and count from SPATE_SLICE_MOST_END. */
struct spate_slice {
    uint32_t first; /* in the codeword */
    uint32_t bytes;
    uint32_t label_bytes; /* 16, 24, 40 or 64 */
    bool is_last;         /* no more of this codeword will come unasked */
};

/* Which codeword a slice is of. */
struct spate_label {
    uint32_t speaker; /* below 256 */
    uint32_t counter; /* below SPATE_SLICE_COUNTERS */
    uint32_t sealed_bytes;
};

static inline bool spate_slice_is_riders(const struct spate_slice *slice)
{
    return slice->first >= SPATE_SLICE_MOST_END;
}

/* Writes the datagram and returns its length. For a slice of the rider, `sealed` is that. */
size_t spate_slice_write(const struct spate_label *label, const struct spate_slice *slice,
                         const uint8_t *sealed, uint8_t *datagram);

/* A datagram whose label has been read. */
struct spate_heard_slice {
    struct spate_label label;
    struct spate_slice slice;
    const uint8_t *datagram;
    bool is_soft;
    bool is_inverted;
    uint32_t label_errors;
    int8_t agreements[8 * SPATE_LABEL_MOST_BYTES]; /* the label's values, negative where wrong */
};

/* Tries each length of label, hard and soft, beginning with the form that last worked. *form starts
 * as 0. Returns false if the datagram is no slice, or too damaged to tell. */
bool spate_slice_read(const uint8_t *datagram, size_t length, unsigned *form,
                      struct spate_heard_slice *heard);

/* Writes the codeword's part of it, the right way up: slice.bytes, or eight times as many soft
 * values. */
void spate_slice_extract(const struct spate_heard_slice *heard, uint8_t *out);

#endif

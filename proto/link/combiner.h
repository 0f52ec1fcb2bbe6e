/* The receiving side of a link that damages bits: it takes datagrams, and gives sealed frames.
 *
 * All this comes before any tag can be checked. So it has all its memory from the start, tries the
 * decoder at most once for a datagram, and answers nothing. A speaker is a tag at an address. One
 * that has never been authentic shares a few buffers with its like, and can take no other's. */
#ifndef SPATE_PROTO_LINK_COMBINER_H
#define SPATE_PROTO_LINK_COMBINER_H

#include "proto/link/buffer.h"

#define SPATE_RECEIVER_BUFFERS 256U
#define SPATE_SENDER_BUFFERS 64U

struct spate_combiner;

/* A receiver's hears senders, and a sender's hears receivers. Returns NULL when memory is short. */
struct spate_combiner *spate_combiner_new(enum spate_link_kind kind, bool is_receivers);
void spate_combiner_free(struct spate_combiner *combiner);

enum spate_combined {
    SPATE_COMBINED_NOTHING, /* for now */
    SPATE_COMBINED_FRAME,
    SPATE_COMBINED_UNDECODED, /* a whole sending, from one that has never been authentic */
    SPATE_COMBINED_NO_SLICE,
    SPATE_COMBINED_SOFT, /* and the link is not */
};

/* It lasts until the next datagram, and may be overwritten. */
struct spate_sealed {
    uint8_t *bytes;
    size_t length;
};

/* `address` is any number that tells the datagram's source from others. */
enum spate_combined spate_combiner_hear(struct spate_combiner *combiner, const uint8_t *datagram,
                                        size_t length, uint64_t address, uint64_t now_ns,
                                        struct spate_sealed *sealed);

/* How a frame came. */
struct spate_reception {
    uint64_t speaker;
    uint64_t first_ns;
    uint64_t slices; /* from this speaker in all, up to the first of this frame */
    bool was_asked_for;
    uint32_t level;
    double information; /* in each bit, on average */
    uint32_t datagrams; /* from this speaker since its frame before, whatever became of them */
    uint64_t bytes;     /* in those, as they were sent */
    /* Until the next datagram: eight values for each of SPATE_RIDER_MOST_BYTES, with 0 for what did
     * not come; or NULL. Nothing vouches for them. */
    const int8_t *rider;
};

/* Call it once the frame just given has passed its tag. One that has not keeps its buffer, since
 * the decoder may have erred. */
struct spate_reception spate_combiner_accept(struct spate_combiner *combiner);

/* NULL for a speaker that is unknown, or has been forgotten. */
const struct spate_meter *spate_combiner_meter(const struct spate_combiner *combiner,
                                               uint64_t speaker);

/* The speaker's next buffer, or with NULL its first. Returns NULL after the last. */
struct spate_buffer *spate_combiner_next(struct spate_combiner *combiner, uint64_t speaker,
                                         const struct spate_buffer *after);

/* Gives up on a codeword, and ignores the rest of it. */
void spate_combiner_drop(struct spate_combiner *combiner, struct spate_buffer *buffer);

/* How often it has run the decoder. */
uint64_t spate_combiner_tries(const struct spate_combiner *combiner);

#endif

/* What has come of one codeword that has not decoded. The slices are kept apart, so that each is
 * weighed by what is known of the link when they are combined. */
#ifndef SPATE_PROTO_LINK_BUFFER_H
#define SPATE_PROTO_LINK_BUFFER_H

#include "proto/link/meter.h"
#include "proto/link/shading.h"

#define SPATE_BUFFER_SLICES 256U
#define SPATE_SHORT_FRAME_BYTES 512U /* sealed; an announcement is, unless it has many replies */

struct spate_kept_slice {
    struct spate_slice slice;
    uint32_t at; /* in the buffer's memory */
    uint16_t label_errors;
    bool is_soft;
    struct spate_shade shade; /* if so */
};

/* All zero is empty. */
struct spate_buffer {
    uint64_t speaker;
    struct spate_label label;
    uint64_t first_ns;      /* when its first slice came */
    uint64_t slices_before; /* that, from its speaker */
    uint64_t heard_ns;
    uint32_t count;
    uint32_t used_bytes; /* of the memory */
    uint32_t held_bytes; /* of the codeword, with repeats */
    uint32_t end;        /* of the farthest slice */
    bool has_paused;     /* no more is on its way */
    bool has_ended;      /* the farthest slice was the last of a sending */

    bool is_judged; /* by its first sending */
    uint32_t tries; /* of the decoder */
    uint32_t tried_bytes;

    /* For the receiver that asks for more. */
    uint64_t asked_ns;
    uint32_t unanswered;
    uint32_t rounds; /* of new parity */

    uint8_t *memory;
    struct spate_kept_slice *slices;
};

/* The memory that a buffer needs, and that a slice takes of it. */
uint32_t spate_buffer_memory_bytes(uint32_t coded_bytes, bool is_soft);

/* The codeword must grow by so much between tries, which bounds the work that a byte can cause. */
uint32_t spate_buffer_least_growth(const struct spate_buffer *buffer);

/* Of each bit of a slice. `doubts` standard errors are taken off a hard one's error rate. */
double spate_kept_slice_information(const struct spate_kept_slice *kept,
                                    const struct spate_meter *meter, double doubts);

/* The same of all its slices together, in bits. */
double spate_buffer_information(const struct spate_buffer *buffer, const struct spate_meter *meter,
                                double doubts);

/* What the labels alone say of the link. */
struct spate_meter spate_buffer_meter(const struct spate_buffer *buffer);

/* Whether decoding stands a chance. */
bool spate_buffer_may_decode(const struct spate_buffer *buffer, const struct spate_meter *meter);

/* Adds up the slices. `llrs` has room for the whole codeword. */
struct spate_ldpc_word spate_buffer_combine(const struct spate_buffer *buffer,
                                            const struct spate_meter *meter,
                                            const struct spate_shadings *shadings, int8_t *llrs);

/* Puts a slice of a rider, which no buffer keeps, among its eight values a byte. */
void spate_rider_add(const struct spate_heard_slice *heard, const struct spate_meter *meter,
                     const struct spate_shadings *shadings, int8_t *scratch, int8_t *values);

/* Teaches the meter what became of the slices of this frame. `scratch` is as `llrs`. */
void spate_buffer_audit(const struct spate_buffer *buffer, const uint8_t *sealed,
                        const struct spate_shadings *shadings, int8_t *scratch,
                        struct spate_meter *meter);

#endif

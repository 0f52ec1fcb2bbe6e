/* An embedded stream for a channel that damages bits. It goes in parcels, each a stretch of it with
 * the guide under the LDPC code, and the stages bare or under a code of their own. */
#ifndef SPATE_CODEC_MTQ_PARCEL_H
#define SPATE_CODEC_MTQ_PARCEL_H

#include "codec/arena.h"
#include "codec/mtq/format.h"
#include "codec/mtq/link.h"

#define SPATE_MTQ_MOST_GUIDE 2044U
#define SPATE_MTQ_MOST_STAGES (256U << 10) /* bytes */

/* What a decoder must be told apart from the body. */
struct spate_mtq_parcel {
    enum spate_mtq_code code;
    uint32_t source_bytes, body_bytes;
    uint32_t guide_bytes, coded_guide_bytes; /* the second fits 16 bits */
};

/* Encodes as much as fills so many `bits` a sample on the link, and sets `length` to that. The head
 * and a few tags come on top. Returns 0 or a spate_samples_result. */
int spate_mtq_match(const struct spate_samples *samples, const struct spate_mtq_link *link,
                    double bits, struct spate_mtq_watch watch, struct spate_mtq_stream *stream,
                    uint32_t *length);

/* The two below go through a stream in order with one `walk`. */

/* Packs the start of what is `left`. Returns a body in the arena, or NULL when memory is short. */
uint8_t *spate_mtq_pack(struct spate_arena *arena, struct spate_mtq_walk *walk,
                        const struct spate_mtq_link *link, const uint8_t *source, uint32_t left,
                        struct spate_mtq_parcel *parcel);

bool spate_mtq_parcel_is_sound(const struct spate_mtq_parcel *parcel);

/* What follows a guide, to tell whether it was decoded rightly. */
uint32_t spate_mtq_check(const uint8_t *guide, uint32_t bytes);

/* Takes a sound parcel and its body's soft values, which are 0 after the bytes that were `heard`.
 * Returns how much of the source it wrote, or -1 when memory is short. Unless that is all of it,
 * later parcels are of no use. */
int spate_mtq_unpack(struct spate_arena *arena, struct spate_mtq_walk *walk,
                     const struct spate_mtq_parcel *parcel, const int8_t *llrs, uint32_t heard,
                     uint8_t *source);

#endif

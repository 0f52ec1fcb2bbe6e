/* Gathers the pieces of a transfer's editions, and knows the best preview that they give. */
#ifndef SPATE_PROTO_PREVIEW_VIEWING_H
#define SPATE_PROTO_PREVIEW_VIEWING_H

#include "proto/preview/edition.h"

#define SPATE_MOST_NEEDS 8U

struct spate_gathering {
    struct spate_shape shape;
    struct spate_gather *gather; /* NULL until it is announced */
    bool is_last;
    bool takes_requests;
    uint32_t parts;
    uint32_t end;    /* of those that will be sent */
    uint32_t passed; /* every part below may be asked for */
    uint32_t whole;  /* every part below is */
    uint32_t scanned_bytes;
};

/* All zero but the first has heard nothing. */
struct spate_viewing {
    bool is_signed;
    struct spate_gathering editions[SPATE_MAX_EDITIONS];
    uint32_t latest;
    bool is_foreign;       /* a stream is of a medium that is not known here */
    bool is_decoding;      /* the pieces that it has may give more */
    const uint8_t *stream; /* that the best lies in, and which workers may read that far */
    struct spate_stream_view best;
};

void spate_viewing_free(struct spate_viewing *viewing);

/* What makes no sense is ignored. The first returns false when memory is short. */
bool spate_viewing_hear_edition(struct spate_viewing *viewing, const Spate__Wire__Edition *edition);
void spate_viewing_hear_pieces(struct spate_viewing *viewing, const Spate__Wire__Pieces *pieces);

/* Goes on decoding, for a few milliseconds at most. */
void spate_viewing_decode(struct spate_viewing *viewing);

/* Whether it has all of the last edition. */
bool spate_viewing_is_whole(const struct spate_viewing *viewing);

/* Whether it lacks a part that it may ask for. */
bool spate_viewing_lacks(const struct spate_viewing *viewing);

/* Returns false if the sender takes no requests. *wants points into `needs`. */
bool spate_viewing_wants(const struct spate_viewing *viewing, Spate__Wire__Wants *wants,
                         uint32_t needs[SPATE_MOST_NEEDS]);

#endif

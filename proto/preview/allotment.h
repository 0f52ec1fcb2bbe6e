/* How many bytes and pixels an edition gets, once announcements have had theirs. */
#ifndef SPATE_PROTO_PREVIEW_ALLOTMENT_H
#define SPATE_PROTO_PREVIEW_ALLOTMENT_H

#include "proto/preview/edition.h"

/* The most that a shape's numbers take in an announcement, which must fit the smallest frame. */
#define SPATE_SHAPE_WIRE_BYTES 64U

/* The fields are those of the edition. */
struct spate_allotment {
    bool is_last;
    uint64_t budget_bytes;
    uint64_t allowance_bytes;
    uint64_t plan_bytes; /* for its pieces, as they are planned */
    uint32_t heralds;
    uint64_t most_pixels;
};

struct spate_allotment spate_allot(const struct spate_picture_order *order,
                                   const struct spate_offer *offer, uint64_t pixels,
                                   uint32_t number);

#endif

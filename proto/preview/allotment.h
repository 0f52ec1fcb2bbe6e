/* How many bytes and points an edition gets, once announcements have had theirs. */
#ifndef SPATE_PROTO_PREVIEW_ALLOTMENT_H
#define SPATE_PROTO_PREVIEW_ALLOTMENT_H

#include "proto/preview/edition.h"

/* The most that a shape's numbers take in an announcement, which must fit the smallest frame. */
#define SPATE_SHAPE_WIRE_BYTES 64U

/* The fields are those of the edition. On a link, all but the budget count frames as they are
 * sealed.
 */
struct spate_allotment {
    bool is_last;
    uint64_t budget_bytes;
    uint64_t allowance_bytes;
    uint64_t plan_bytes;     /* for its pieces, as they are planned */
    uint32_t overhead_bytes; /* what a link adds to each frame, in the unit of those two */
    struct spate_thrift thrift;
    uint32_t heralds;
    uint64_t most_points;
};

struct spate_allotment spate_allot(const struct spate_preview_source *source, uint64_t points,
                                   uint32_t number);

/* The share of frames that a receiver loses, when it loses so many datagrams. */
double spate_preview_frame_loss(const struct spate_preview_source *source, double loss);

#endif

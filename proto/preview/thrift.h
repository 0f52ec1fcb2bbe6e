/* A small budget on a link that damages bits, where every seal, label and layer shows in the
 * preview. The stream is cut into a few long parts, each a frame and a layer, and the link's code
 * is all that protects them. With feedback some short parts follow, and the last frame takes as
 * many as there proves to be room for. */
#ifndef SPATE_PROTO_PREVIEW_THRIFT_H
#define SPATE_PROTO_PREVIEW_THRIFT_H

#include "codec/protect/plan.h"
#include "proto/link/fit.h"

#define SPATE_THRIFT_MOST_PARTS (16 + SPATE_MAX_STEPS)

/* The first frame to a single host also has the edition, and the answer to its join. */
#define SPATE_THRIFT_REPLY_ROOM 160U

/* One-way, of the only announcement. */
#define SPATE_HERALD_FAILURE 1e-4

/* All zero is none. */
struct spate_thrift {
    uint32_t frames;
    uint32_t parts; /* one for each frame but the last, which has the rest */
    uint32_t ends[SPATE_THRIFT_MOST_PARTS];
    uint32_t likely_bytes; /* of the stream, that will be sent */
};

/* For so much UDP payload. It is none if that is too much to need the care, or too little. */
struct spate_thrift spate_thrift_cut(const struct spate_link_terms *link,
                                     const struct spate_offer *offer, uint64_t bytes);

/* One-way, how often a frame may fail: the more of the preview it would cost, the less. */
double spate_thrift_failure(uint32_t frames, uint32_t frame);

/* Fits the parts to the stream that was made for them. Returns 0 or a spate_plan_result. */
int spate_thrift_plan(struct spate_thrift *thrift, const struct spate_curve *curve, bool one_way,
                      struct spate_plan *plan);

#endif

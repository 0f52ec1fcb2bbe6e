/* A receiver knows its link, so it says how much of a codeword to send at first, and what next. */
#ifndef SPATE_PROTO_LINK_ADVISER_H
#define SPATE_PROTO_LINK_ADVISER_H

#include "codec/harq/harq.h"
#include "proto/link/buffer.h"

/* Of a codeword's bytes. Both are multiples of the grain. */
struct spate_stretch {
    uint32_t first;
    uint32_t end;
};

/* All zero has no plan yet. */
struct spate_adviser {
    struct spate_harq_plan plan;
    uint64_t observations; /* that the meter had made by then */
    bool is_thrifty;       /* only the sender's bytes count, and not time */
};

/* Plans anew for frames of this size, if enough has been learnt since the last time. */
void spate_adviser_review(struct spate_adviser *adviser, const struct spate_meter *meter,
                          uint32_t sealed_bytes);

/* Corrects the decoder's model by what became of a first sending. */
void spate_adviser_learn(struct spate_meter *meter, const struct spate_buffer *buffer,
                         bool is_decoded);

/* Lists what to ask for: the holes, then new parity. Returns how many, up to `most`; with none, the
 * codeword is best left to the outer code. */
size_t spate_advise(const struct spate_adviser *adviser, const struct spate_meter *meter,
                    struct spate_buffer *buffer, struct spate_stretch *wanted, size_t most);

#endif

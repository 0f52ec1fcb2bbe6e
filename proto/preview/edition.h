/* A preview, coded and planned for sending. A large one under a large budget has two editions: a
 * small one that is ready at once, and then a better. */
#ifndef SPATE_PROTO_PREVIEW_EDITION_H
#define SPATE_PROTO_PREVIEW_EDITION_H

#include "codec/protect/pieces.h"
#include "proto/preview/stream.h"
#include "proto/preview/thrift.h"

#define SPATE_MAX_EDITIONS 2U
#define SPATE_MAX_BUDGET_BYTES (16U << 20)
#define SPATE_MAX_PREVIEWED_FILE_BYTES (512U << 20)

/* A Close ends a budget: this much of it is kept for them. */
#define SPATE_BUDGET_CLOSES 4U
#define SPATE_CLOSE_BYTES (SPATE_SENDER_SEAL_BYTES + 2)

/* A receiver asks for pieces so many times before it slows down. */
#define SPATE_PROMPT_ASKS 4U

/* One-way, an announcement follows so many packets of pieces. */
#define SPATE_PIECES_TO_ANNOUNCE 128U

struct spate_preview_order {
    enum spate_medium_id medium;
    enum spate_protection protection;
    double least_loss; /* that receivers are expected to have */
    double most_loss;
    uint64_t budget_bytes; /* with either of these, the original is not sent */
    double budget_bpp;     /* bits for each pixel or sample */
};

enum spate_previews spate_order_previews(const struct spate_preview_order *order);

struct spate_edition {
    uint32_t number;
    bool is_last;
    uint64_t budget_bytes;    /* of UDP payload in the whole transfer; 0 if the original follows */
    uint64_t allowance_bytes; /* the most that its own pieces may take, with their repair */
    uint32_t heralds;         /* one-way, how often it is announced before its first piece */
    struct spate_dimensions dimensions;
    struct spate_curve curve;
    struct spate_plan plan;
    struct spate_thrift thrift;
    struct spate_scatter *scatter;
};

/* What an edition is made from. */
struct spate_preview_source {
    const uint8_t *file;
    size_t length;
    struct spate_preview_order order;
    const struct spate_offer *offer;
    const struct spate_signing_key *key; /* NULL unless the offer is signed */
    const atomic_bool *interrupted;      /* may be NULL */
    struct spate_link_terms link;        /* with its information, under a budget */
    uint64_t spent_bytes;                /* of the budget, in measuring that */
};

/* Slow. `number` is 1 only if the first was not the last. Returns 0, SPATE_FAULT_MEMORY or
 * SPATE_FAULT_CANCELLED; or else SPATE_FAULT_FILE for what cannot be previewed and
 * SPATE_FAULT_INVALID for too small a budget, with a cause that has no remedy yet. */
int spate_edition_make(const struct spate_preview_source *source, uint32_t number,
                       struct spate_edition **edition, struct spate_failure *err);
void spate_edition_free(struct spate_edition *edition);

#endif

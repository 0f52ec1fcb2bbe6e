/* Decides how much of a picture to send, and how well to protect each stretch of it. */
#ifndef SPATE_CODEC_PROTECT_PLAN_H
#define SPATE_CODEC_PROTECT_PLAN_H

#include "codec/protect/shape.h"

#define SPATE_MAX_STEPS 64U
#define SPATE_MAX_LOSSES 16U

/* What each prefix of a stream is worth. Only whole steps count. */
struct spate_curve {
    double blank_db; /* the PSNR with nothing */
    uint32_t count;
    struct spate_step {
        uint32_t end;
        double db;
    } steps[SPATE_MAX_STEPS]; /* both rise */
};

/* Each receiver loses packets independently, at one of these rates. The weights add up to 1. */
struct spate_losses {
    uint32_t count;
    double loss[SPATE_MAX_LOSSES];
    double weight[SPATE_MAX_LOSSES];
};

struct spate_situation {
    const struct spate_curve *curve;
    struct spate_losses losses;
    uint64_t budget_bytes; /* for all the packets, each with its overhead */
    uint32_t packet_bytes; /* the most that one holds, of labels and pieces; at least 64 */
    uint32_t overhead_bytes;
    uint32_t shape_bytes; /* the most that the shape's numbers may take as varints; at least 48 */
    bool has_feedback;    /* receivers ask for what they lack, so the losses may be unknown */
};

/* These numbers are in the control protocol. */
enum spate_protection {
    SPATE_PROTECT_AUTO = 0, /* whichever of the others promises the best picture */
    SPATE_PROTECT_EQUAL = 1,
    SPATE_PROTECT_OPTIMAL = 2,
    SPATE_PROTECT_PROGRESSIVE = 3,
    SPATE_PROTECT_COMPOUND = 4,
    SPATE_PROTECT_LAYERED = 5,
    SPATE_PROTECT_FEEDBACK = 6,
    SPATE_PROTECT_WEIGHTED = 7,
    SPATE_PROTECT_WINDOW = 8,
    SPATE_PROTECT_FLEXIBLE = 9,
    SPATE_PROTECT_LDPC = 10,
    SPATE_PROTECTIONS
};

/* Such as "equal". */
const char *spate_protection_name(enum spate_protection protection);

/* All zero is empty. For SPATE_PROTECT_FEEDBACK it has only a shape, of parts whose symbols each
 * fill a packet: what is sent of them is decided on the way. */
struct spate_plan {
    enum spate_protection protection; /* never AUTO */
    struct spate_shape shape;
    double expected_db;
    struct spate_piece *pieces; /* in the order of sending */
    uint32_t *packet_ends;      /* in those */
    uint32_t packets;
};

enum spate_plan_result { SPATE_PLAN_NO_ROOM = -1, SPATE_PLAN_NO_MEMORY = -2 };

/* Returns 0, or a spate_plan_result: the first if the budget does not hold the curve's first step.
 */
int spate_plan_make(enum spate_protection protection, const struct spate_situation *situation,
                    struct spate_plan *plan);
void spate_plan_free(struct spate_plan *plan);

/* Sets the rising sizes at which a stream's steps had best end, for a budget that is all spent on
 * it, and returns how many. With no losses listed, any loss is taken to be possible. */
uint32_t spate_plan_ladder(uint64_t budget_bytes, const struct spate_losses *losses,
                           uint32_t targets[SPATE_MAX_STEPS]);

/* The PSNR that a prefix gives. */
double spate_curve_at(const struct spate_curve *curve, uint64_t bytes);

#endif

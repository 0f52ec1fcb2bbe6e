/* Chooses a code for each of a stream's equal blocks, where a block is of use only if all before it
 * decode. After Chande (2004), chapters 4 and 5. */
#ifndef SPATE_CODEC_PROTECT_POLICY_H
#define SPATE_CODEC_PROTECT_POLICY_H

#include "codec/protect/odds.h"

struct spate_policy_problem {
    const struct spate_family *family;
    const double *rewards; /* what each block adds, at least 0 */
    uint32_t blocks;       /* at least 1 */
    uint32_t budget;       /* in the family's unit, and enough for its first code */
};

struct spate_policy {
    uint32_t blocks; /* that are sent */
    uint8_t *codes;  /* each one's, in the family */
    uint32_t moves;
    struct spate_policy_move {
        uint32_t block;
        uint32_t sent; /* how many of the family's codes were within it before this move */
        uint32_t code; /* to which it is extended */
    } * order;
};

/* Each returns false when memory is short. The policy must be freed either way. */
typedef bool spate_policy_designer(const struct spate_policy_problem *problem,
                                   struct spate_policy *policy);

/* The best in which all the blocks have one code. */
spate_policy_designer spate_policy_equal;

/* The best there is for a channel of one state, which stands in for several by their mean. Its
 * memory is blocks times budget, and its time that times the codes. */
spate_policy_designer spate_policy_optimal;

/* Likewise if all rewards were equal, so that it suits any picture. Its order passes through the
 * best policies for smaller budgets. */
spate_policy_designer spate_policy_progressive;

/* Grown greedily for a channel in an unknown state, so that every start of its order is good. */
spate_policy_designer spate_policy_compound;

void spate_policy_free(struct spate_policy *policy);

/* The expected sum of rewards. */
double spate_policy_value(const struct spate_policy_problem *problem,
                          const struct spate_policy *policy);

/* For a family of parts: lists the pieces in the policy's order, and returns how many. There must
 * be room for the budget's worth. */
uint32_t spate_policy_pieces(const struct spate_policy *policy, const struct spate_family *family,
                             struct spate_piece *pieces);

/* For designers: an empty policy with room for the problem's blocks, and so many moves. */
bool spate_policy_init(struct spate_policy *policy, const struct spate_policy_problem *problem,
                       size_t moves);

/* Extends a block, or begins the next one. */
void spate_policy_extend(struct spate_policy *policy, uint32_t block, uint32_t code);

#endif

/* The policy for each budget is the best that one move makes of a policy for less: either a block
 * gets the next code, or a block is added. The moves start from different policies, so it is their
 * totals that are compared, and not their gains as the thesis prints. */
#include <stdlib.h>
#include <string.h>

#include "codec/protect/policy.h"

/* How the best policy for a budget came about. */
struct origin {
    double value;
    uint32_t parent; /* a smaller budget; 0 while none has made an offer */
    uint32_t blocks;
    uint32_t block;
    uint32_t code;
};

struct growth {
    const struct spate_policy_problem *problem;
    uint32_t grain;
    uint32_t budget; /* in grains, as are the rest */
    struct origin *origins;
    uint32_t depth;                    /* more than any move's length */
    uint8_t *recent;                   /* the codes of the policies for that many budgets */
    double (*worth)[SPATE_MAX_STATES]; /* of each block if it decodes, with those after it */
};

static uint32_t length_of(const struct growth *growth, uint32_t code)
{
    return growth->problem->family->codes[code].length / growth->grain;
}

static uint8_t *codes_at(const struct growth *growth, uint32_t budget)
{
    return growth->recent + (size_t)(budget % growth->depth) * growth->problem->blocks;
}

static void offer(const struct growth *growth, uint32_t budget, struct origin origin)
{
    if (budget <= growth->budget &&
        (growth->origins[budget].parent == 0 || origin.value > growth->origins[budget].value)) {
        growth->origins[budget] = origin;
    }
}

static void weigh_blocks(const struct growth *growth, const uint8_t *codes, uint32_t blocks)
{
    const struct spate_family *family = growth->problem->family;
    double onward[SPATE_MAX_STATES] = {0};
    for (uint32_t block = blocks; block-- != 0;) {
        const double *failure = family->codes[codes[block]].failure;
        for (uint32_t state = 0; state < family->states; state++) {
            growth->worth[block][state] = growth->problem->rewards[block] + onward[state];
            onward[state] = (1 - failure[state]) * growth->worth[block][state];
        }
    }
}

static void offer_moves(const struct growth *growth, uint32_t budget, const uint8_t *codes)
{
    const struct spate_family *family = growth->problem->family;
    struct origin now = growth->origins[budget];
    double reach[SPATE_MAX_STATES];
    memcpy(reach, family->weight, sizeof reach);
    weigh_blocks(growth, codes, now.blocks);

    /* Doing nothing is a move too, for budgets that no other fits or improves on. */
    offer(growth, budget + 1, (struct origin){now.value, budget, now.blocks, 0, codes[0]});

    for (uint32_t block = 0; block < now.blocks; block++) {
        uint32_t code = codes[block];
        uint32_t next = code + 1 < family->count ? code + 1 : code;
        double value = now.value;
        for (uint32_t state = 0; state < family->states; state++) {
            double failure = family->codes[code].failure[state];
            value += reach[state] * (failure - family->codes[next].failure[state]) *
                     growth->worth[block][state];
            reach[state] *= 1 - failure;
        }
        if (next != code) {
            offer(growth, budget + length_of(growth, next) - length_of(growth, code),
                  (struct origin){value, budget, now.blocks, block, next});
        }
    }

    for (uint32_t code = 0; code < family->count && now.blocks < growth->problem->blocks; code++) {
        double success = 0;
        for (uint32_t state = 0; state < family->states; state++) {
            success += reach[state] * (1 - family->codes[code].failure[state]);
        }
        double value = now.value + success * growth->problem->rewards[now.blocks];
        offer(growth, budget + length_of(growth, code),
              (struct origin){value, budget, now.blocks + 1, now.blocks, code});
    }
}

static void grow(const struct growth *growth)
{
    uint32_t first = length_of(growth, 0);
    double success = 1 - spate_family_failure(growth->problem->family, 0);
    growth->origins[first] = (struct origin){success * growth->problem->rewards[0], .blocks = 1};
    for (uint32_t budget = first; budget < growth->budget; budget++) {
        const struct origin *origin = &growth->origins[budget];
        uint8_t *codes = codes_at(growth, budget);
        memcpy(codes, codes_at(growth, origin->parent), origin->blocks);
        codes[origin->block] = (uint8_t)origin->code;
        offer_moves(growth, budget, codes);
    }
}

/* Turns the links from the whole budget back to nothing around, and follows them. */
static void retrace(const struct growth *growth, struct spate_policy *policy)
{
    uint32_t child = 0;
    for (uint32_t budget = growth->budget; budget != 0;) {
        uint32_t parent = growth->origins[budget].parent;
        growth->origins[budget].parent = child;
        child = budget;
        budget = parent;
    }
    for (uint32_t budget = child; budget != 0; budget = growth->origins[budget].parent) {
        spate_policy_extend(policy, growth->origins[budget].block, growth->origins[budget].code);
    }
}

bool spate_policy_compound(const struct spate_policy_problem *problem, struct spate_policy *policy)
{
    struct growth growth = {.problem = problem, .grain = spate_family_grain(problem->family)};
    growth.budget = problem->budget / growth.grain;
    growth.depth = length_of(&growth, problem->family->count - 1) + 1;
    size_t budgets = (size_t)growth.budget + 1;
    growth.origins = calloc(budgets, sizeof *growth.origins);
    growth.recent = calloc(growth.depth, problem->blocks);
    growth.worth = calloc(problem->blocks, sizeof *growth.worth);
    bool ok = spate_policy_init(policy, problem, budgets) && growth.origins != NULL &&
              growth.recent != NULL && growth.worth != NULL;
    if (ok) {
        grow(&growth);
        retrace(&growth, policy);
    }
    free(growth.origins);
    free(growth.recent);
    free(growth.worth);
    return ok;
}

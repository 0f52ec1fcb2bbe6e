#include "codec/protect/policy.h"

#include <stdlib.h>

bool spate_policy_init(struct spate_policy *policy, const struct spate_policy_problem *problem,
                       size_t moves)
{
    *policy = (struct spate_policy){.codes = calloc(problem->blocks, sizeof *policy->codes),
                                    .order = calloc(moves, sizeof *policy->order)};
    return policy->codes != NULL && policy->order != NULL;
}

void spate_policy_free(struct spate_policy *policy)
{
    free(policy->codes);
    free(policy->order);
    *policy = (struct spate_policy){0};
}

void spate_policy_extend(struct spate_policy *policy, uint32_t block, uint32_t code)
{
    bool is_new = block == policy->blocks;
    uint32_t sent = is_new ? 0 : policy->codes[block] + 1U;
    if (code >= sent) {
        policy->order[policy->moves++] = (struct spate_policy_move){block, sent, code};
        policy->codes[block] = (uint8_t)code;
        policy->blocks += is_new;
    }
}

double spate_policy_value(const struct spate_policy_problem *problem,
                          const struct spate_policy *policy)
{
    const struct spate_family *family = problem->family;
    double value = 0;
    for (uint32_t state = 0; state < family->states; state++) {
        double reach = family->weight[state];
        for (uint32_t block = 0; block < policy->blocks; block++) {
            reach *= 1 - family->codes[policy->codes[block]].failure[state];
            value += reach * problem->rewards[block];
        }
    }
    return value;
}

uint32_t spate_policy_pieces(const struct spate_policy *policy, const struct spate_family *family,
                             struct spate_piece *pieces)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < policy->moves; i++) {
        const struct spate_policy_move *move = &policy->order[i];
        uint32_t id = move->sent == 0 ? 0 : family->codes[move->sent - 1].length;
        while (id < family->codes[move->code].length) {
            pieces[count++] = (struct spate_piece){move->block, id++};
        }
    }
    return count;
}

static void fill_with(const struct spate_policy_problem *problem, uint32_t code,
                      struct spate_policy *policy)
{
    uint32_t fitting = problem->budget / problem->family->codes[code].length;
    policy->blocks = 0;
    policy->moves = 0;
    while (policy->blocks < problem->blocks && policy->blocks < fitting) {
        spate_policy_extend(policy, policy->blocks, code);
    }
}

bool spate_policy_equal(const struct spate_policy_problem *problem, struct spate_policy *policy)
{
    if (!spate_policy_init(policy, problem, problem->blocks)) {
        return false;
    }
    uint32_t best = 0;
    double best_value = 0;
    for (uint32_t code = 0; code < problem->family->count; code++) {
        fill_with(problem, code, policy);
        double value = spate_policy_value(problem, policy);
        if (value > best_value) {
            best_value = value;
            best = code;
        }
    }
    fill_with(problem, best, policy);
    return true;
}

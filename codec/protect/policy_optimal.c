/* Two dynamic programs over what is left of the budget. Both rest on
 *
 *     value(block, left) = max over codes of success * (reward + value(block + 1, left - length))
 *
 * If all rewards are equal the block drops out, and one row of the table is enough. */
#include <stdlib.h>

#include "codec/protect/policy.h"

/* The family in units of its grain, with its states merged. */
struct menu {
    uint32_t budget;
    uint32_t count;
    uint32_t length[SPATE_FAMILY_MAX_CODES];
    double success[SPATE_FAMILY_MAX_CODES];
};

static struct menu menu_for(const struct spate_policy_problem *problem)
{
    const struct spate_family *family = problem->family;
    uint32_t grain = spate_family_grain(family);
    struct menu menu = {.budget = problem->budget / grain, .count = family->count};
    for (uint32_t code = 0; code < family->count; code++) {
        menu.length[code] = family->codes[code].length / grain;
        menu.success[code] = 1 - spate_family_failure(family, code);
    }
    return menu;
}

/* Returns the value of the best code, or 0 if none fits. */
static double choose(const struct menu *menu, double reward, const double *onward, uint32_t left,
                     uint8_t *choice)
{
    double best_value = 0;
    uint32_t best = 0;
    for (uint32_t code = 0; code < menu->count && menu->length[code] <= left; code++) {
        double value = menu->success[code] * (reward + onward[left - menu->length[code]]);
        if (value > best_value) {
            best_value = value;
            best = code;
        }
    }
    *choice = (uint8_t)best;
    return best_value;
}

bool spate_policy_optimal(const struct spate_policy_problem *problem, struct spate_policy *policy)
{
    struct menu menu = menu_for(problem);
    uint32_t fitting = menu.budget / menu.length[0];
    uint32_t blocks = fitting < problem->blocks ? fitting : problem->blocks;
    while (blocks > 1 && problem->rewards[blocks - 1] == 0) {
        blocks--;
    }
    size_t row = (size_t)menu.budget + 1;
    double *values = calloc(row, sizeof *values);
    uint8_t *choices = calloc(problem->blocks, row);
    bool ok =
        spate_policy_init(policy, problem, problem->blocks) && values != NULL && choices != NULL;

    /* Going down, a row reads only what it has not yet overwritten. */
    for (uint32_t block = blocks; ok && block-- != 0;) {
        for (uint32_t left = menu.budget - block * menu.length[0]; left != 0; left--) {
            values[left] =
                choose(&menu, problem->rewards[block], values, left, &choices[block * row + left]);
        }
    }
    uint32_t left = menu.budget;
    for (uint32_t block = 0; ok && block < blocks && left >= menu.length[0]; block++) {
        uint8_t code = choices[block * row + left];
        spate_policy_extend(policy, block, code);
        left -= menu.length[code];
    }
    free(values);
    free(choices);
    return ok;
}

/* Every tail of the best policy is the best for its own budget. So each stage adds a block, and
 * brings all to the next longer tail. */
static void order_in_stages(const uint8_t *codes, uint32_t count, uint32_t most_blocks,
                            struct spate_policy *policy)
{
    for (uint32_t tail = count; tail-- != 0;) {
        for (uint32_t block = 0; tail + block < count && block < most_blocks; block++) {
            uint8_t code = codes[tail + block];
            spate_policy_extend(policy, block, code < codes[block] ? code : codes[block]);
        }
    }
}

bool spate_policy_progressive(const struct spate_policy_problem *problem,
                              struct spate_policy *policy)
{
    struct menu menu = menu_for(problem);
    size_t row = (size_t)menu.budget + 1;
    double *values = calloc(row, sizeof *values);
    uint8_t *choices = calloc(row, 1);
    uint8_t *codes = calloc(row, 1);
    bool ok = spate_policy_init(policy, problem, row) && values != NULL && choices != NULL &&
              codes != NULL;
    if (ok) {
        for (uint32_t left = 1; left <= menu.budget; left++) {
            values[left] = choose(&menu, 1, values, left, &choices[left]);
        }
        uint32_t count = 0;
        for (uint32_t left = menu.budget; left >= menu.length[0];
             left -= menu.length[choices[left]]) {
            codes[count++] = choices[left];
        }
        order_in_stages(codes, count, problem->blocks, policy);
    }
    free(values);
    free(choices);
    free(codes);
    return ok;
}

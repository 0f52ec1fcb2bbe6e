#include <string.h>

#include "codec/solver/solver.h"

/* Gives every peeled column the value that follows from the inactive ones as they stand. */
static void run_peeled(const struct spate_solution *plan, const struct spate_symbols *slots,
                       const struct spate_kernels *kernels)
{
    for (uint32_t i = 0; i < plan->peeling.peeled.count; i++) {
        uint32_t row = plan->peeling.peeled.items[i];
        struct spate_list columns = spate_lists_at(&plan->system->rows, row);
        kernels->sum(spate_symbol(slots, columns.items[0]),
                     spate_symbol(slots, spate_system_slot(plan->system, row)), slots,
                     spate_list_rest(columns));
    }
}

static void run_leftover(const struct spate_solution *plan, const struct spate_symbols *slots,
                         const struct spate_kernels *kernels)
{
    struct spate_list rows = plan->peeling.leftover;
    struct spate_symbols leftover = spate_symbols_from(slots, plan->leftover_slot);
    struct spate_symbols table = spate_symbols_from(&leftover, rows.count);
    for (uint32_t i = 0; i < rows.count; i++) {
        if (plan->uses_row[rows.items[i]]) {
            kernels->sum(spate_symbol(&leftover, i),
                         spate_symbol(slots, spate_system_slot(plan->system, rows.items[i])), slots,
                         spate_lists_at(&plan->system->rows, rows.items[i]));
        }
    }
    spate_binary_replay(&plan->binary, &leftover, &table, kernels);
}

static void find_free(const struct spate_solution *plan, const struct spate_symbols *slots,
                      const struct spate_kernels *kernels)
{
    for (uint32_t i = 0; i < plan->free.count; i++) {
        uint8_t *side = spate_symbol(slots, plan->dense_slots[i]);
        kernels->combine(side, side, slots, spate_lists_at(&plan->dense_picks, i),
                         plan->dense_factors + plan->dense_picks.starts[i], &kernels->field);
    }
    struct spate_list sides = {plan->dense_slots, plan->free.count};
    for (uint32_t i = 0; i < plan->free.count; i++) {
        kernels->combine(spate_symbol(slots, plan->free.items[i]), NULL, slots, sides,
                         plan->inverse.factors[i], &kernels->field);
    }
}

static void find_inactive(const struct spate_solution *plan, const struct spate_symbols *slots,
                          const struct spate_kernels *kernels)
{
    for (uint32_t i = 0; i < plan->peeling.inactive.count; i++) {
        uint32_t pivot = plan->binary.pivot_of[i];
        if (pivot != SPATE_NONE) {
            kernels->sum(spate_symbol(slots, plan->peeling.inactive.items[i]),
                         spate_symbol(slots, plan->leftover_slot + pivot), slots,
                         spate_lists_at(&plan->free_in, i));
        }
    }
}

void spate_solution_apply(const struct spate_solution *plan, const struct spate_symbols *slots,
                          const struct spate_kernels *kernels)
{
    /* Take the inactive columns for zero. What the other rows then miss by reveals them. */
    if (plan->peeling.inactive.count != 0) {
        for (uint32_t i = 0; i < plan->peeling.inactive.count; i++) {
            memset(spate_symbol(slots, plan->peeling.inactive.items[i]), 0, slots->bytes);
        }
        run_peeled(plan, slots, kernels);
        run_leftover(plan, slots, kernels);
        find_free(plan, slots, kernels);
        find_inactive(plan, slots, kernels);
    }
    run_peeled(plan, slots, kernels);
}

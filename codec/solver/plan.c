#include "codec/solver/solver.h"

/* What planning needs but the finished plan does not. */
struct planner {
    struct spate_solution *plan;
    const struct spate_kernels *kernels;
    struct spate_arena *arena;
    struct spate_symbols leftover; /* each leftover row, as bits over the inactive columns */
    struct spate_symbols dense;    /* each column, as a byte for each dense row */
};

/* Treats a set of inactive columns as a symbol, and substitutes just as applying the plan will. */
static bool reduce_leftover(struct planner *planner)
{
    struct spate_solution *plan = planner->plan;
    const struct spate_system *system = plan->system;
    const struct spate_peeling *peeling = &plan->peeling;
    size_t bytes = spate_round_up((peeling->inactive.count + 7) / 8, SPATE_KERNEL_UNIT);
    struct spate_symbols sets = {NULL, bytes, bytes};
    planner->leftover = sets;
    sets.base = spate_arena_take_filled(planner->arena, system->columns, bytes, 0);
    planner->leftover.base = spate_arena_take(planner->arena, peeling->leftover.count, bytes);
    if (planner->arena->failed) {
        return false;
    }

    for (uint32_t i = 0; i < peeling->inactive.count; i++) {
        spate_binary_row(&sets, peeling->inactive.items[i])[i / 64] = (uint64_t)1 << (i % 64);
    }
    for (uint32_t i = 0; i < peeling->peeled.count; i++) {
        struct spate_list row = spate_lists_at(&system->rows, peeling->peeled.items[i]);
        planner->kernels->sum(spate_symbol(&sets, row.items[0]), NULL, &sets, spate_list_rest(row));
    }
    for (uint32_t i = 0; i < peeling->leftover.count; i++) {
        planner->kernels->sum(spate_symbol(&planner->leftover, i), NULL, &sets,
                              spate_lists_at(&system->rows, peeling->leftover.items[i]));
    }
    return spate_binary_reduce(&plan->binary, &planner->leftover, peeling->leftover.count,
                               peeling->inactive.count, planner->kernels, planner->arena);
}

static uint32_t count_free(const struct spate_solution *plan)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < plan->peeling.inactive.count; i++) {
        count += plan->binary.pivot_of[i] == SPATE_NONE;
    }
    return count;
}

static bool list_free(struct planner *planner, uint32_t count)
{
    struct spate_solution *plan = planner->plan;
    struct spate_list inactive = plan->peeling.inactive;
    uint32_t *bits = spate_arena_take(planner->arena, count, sizeof(uint32_t));
    uint32_t *columns = spate_arena_take(planner->arena, count, sizeof(uint32_t));
    spate_lists_init(&plan->free_in, planner->arena, inactive.count,
                     (size_t)inactive.count * count);
    if (planner->arena->failed) {
        return false;
    }

    plan->free = (struct spate_list){columns, 0};
    for (uint32_t i = 0; i < inactive.count; i++) {
        if (plan->binary.pivot_of[i] == SPATE_NONE) {
            bits[plan->free.count] = i;
            columns[plan->free.count++] = inactive.items[i];
        }
    }
    for (uint32_t i = 0; i < inactive.count; i++) {
        uint32_t pivot = plan->binary.pivot_of[i];
        uint32_t *found = spate_lists_open(&plan->free_in);
        uint32_t length = 0;
        for (uint32_t f = 0; pivot != SPATE_NONE && f < count; f++) {
            uint64_t word = spate_binary_row(&planner->leftover, pivot)[bits[f] / 64];
            found[length] = columns[f];
            length += (uint32_t)(word >> (bits[f] % 64)) & 1;
        }
        spate_lists_close(&plan->free_in, length);
    }
    return true;
}

/* A column that is the sum of others hands its factors on to each of them. */
static void substitute(const struct planner *planner, uint32_t column, struct spate_list others)
{
    for (uint32_t i = 0; i < others.count; i++) {
        uint8_t *factors = spate_symbol(&planner->dense, others.items[i]);
        planner->kernels->sum(factors, factors, &planner->dense, (struct spate_list){&column, 1});
    }
}

static bool reduce_dense(struct planner *planner)
{
    struct spate_solution *plan = planner->plan;
    const struct spate_system *system = plan->system;
    const struct spate_peeling *peeling = &plan->peeling;
    uint32_t rows = plan->free.count == 0 ? 0 : system->dense_rows;
    size_t bytes = spate_round_up(rows, SPATE_KERNEL_UNIT);
    planner->dense = (struct spate_symbols){
        spate_arena_take_filled(planner->arena, system->columns, bytes, 0), bytes, bytes};
    if (planner->arena->failed) {
        return false;
    }

    for (uint32_t row = 0; row < rows; row++) {
        const uint8_t *factors = spate_system_dense_row(system, row);
        for (uint32_t column = 0; column < system->columns; column++) {
            spate_symbol(&planner->dense, column)[row] = factors[column];
        }
    }
    for (uint32_t i = peeling->peeled.count; rows != 0 && i-- > 0;) {
        struct spate_list row = spate_lists_at(&system->rows, peeling->peeled.items[i]);
        substitute(planner, row.items[0], spate_list_rest(row));
    }
    for (uint32_t i = 0; i < peeling->inactive.count; i++) {
        substitute(planner, peeling->inactive.items[i], spate_lists_at(&plan->free_in, i));
    }
    return spate_invert(&plan->inverse, &planner->dense, rows, plan->free, planner->kernels,
                        planner->arena);
}

static void list_dense_terms(const struct planner *planner, uint32_t dense_row)
{
    struct spate_solution *plan = planner->plan;
    const struct spate_peeling *peeling = &plan->peeling;
    const uint8_t *original = spate_system_dense_row(plan->system, dense_row);
    uint32_t *picks = spate_lists_open(&plan->dense_picks);
    uint8_t *factors = plan->dense_factors + (picks - plan->dense_picks.items);
    uint32_t count = 0;
    for (uint32_t i = 0; i < peeling->peeled.count; i++) {
        picks[count] = spate_lists_at(&plan->system->rows, peeling->peeled.items[i]).items[0];
        factors[count] = original[picks[count]];
        count += factors[count] != 0;
    }
    for (uint32_t i = 0; i < peeling->inactive.count; i++) {
        if (plan->binary.pivot_of[i] != SPATE_NONE) {
            picks[count] = plan->leftover_slot + plan->binary.pivot_of[i];
            factors[count++] = spate_symbol(&planner->dense, peeling->inactive.items[i])[dense_row];
        }
    }
    spate_lists_close(&plan->dense_picks, count);
}

static bool lay_out(const struct planner *planner)
{
    struct spate_solution *plan = planner->plan;
    const struct spate_system *system = plan->system;
    const struct spate_peeling *peeling = &plan->peeling;
    uint32_t rows = system->rows.count + system->dense_rows;
    size_t terms = (size_t)plan->free.count * system->columns;
    spate_lists_init(&plan->dense_picks, planner->arena, plan->free.count, terms);
    plan->dense_factors = spate_arena_take(planner->arena, terms, 1);
    plan->dense_slots = spate_arena_take(planner->arena, plan->free.count, sizeof(uint32_t));
    plan->uses_row = spate_arena_take_filled(planner->arena, rows, sizeof(bool), 0);
    if (planner->arena->failed) {
        return false;
    }

    plan->leftover_slot = spate_system_slot(system, rows);
    plan->slots = plan->leftover_slot + peeling->leftover.count + plan->binary.table_slots;
    for (uint32_t i = 0; i < peeling->peeled.count; i++) {
        plan->uses_row[peeling->peeled.items[i]] = true;
    }
    for (uint32_t i = 0; i < peeling->inactive.count; i++) {
        if (plan->binary.pivot_of[i] != SPATE_NONE) {
            plan->uses_row[peeling->leftover.items[plan->binary.pivot_of[i]]] = true;
        }
    }
    for (uint32_t i = 0; i < plan->free.count; i++) {
        uint32_t row = system->rows.count + plan->inverse.chosen[i];
        plan->uses_row[row] = true;
        plan->dense_slots[i] = spate_system_slot(system, row);
        list_dense_terms(planner, plan->inverse.chosen[i]);
    }
    return true;
}

bool spate_solution_plan(struct spate_solution *plan, struct spate_system *system,
                         const struct spate_kernels *kernels, struct spate_arena *arena)
{
    *plan = (struct spate_solution){.system = system};
    struct planner planner = {.plan = plan, .kernels = kernels, .arena = arena};
    if (!spate_peel(&plan->peeling, system, arena) || !reduce_leftover(&planner)) {
        return false;
    }

    uint32_t free_count = count_free(plan);
    if (free_count > system->dense_rows) {
        plan->shortfall = free_count - system->dense_rows;
        return true;
    }
    if (!list_free(&planner, free_count) || !reduce_dense(&planner)) {
        return false;
    }
    plan->shortfall = free_count - plan->inverse.rank;
    return plan->shortfall != 0 || lay_out(&planner);
}

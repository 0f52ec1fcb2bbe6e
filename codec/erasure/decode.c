#include <string.h>

#include "codec/erasure/equations.h"
#include "codec/erasure/stripes.h"
#include "codec/solver/solver.h"

struct census {
    uint32_t sources;
    uint32_t repairs;
};

/* Returns false if a source symbol is out of its place. */
static bool take_census(struct census *census, uint32_t k, struct spate_list ids)
{
    uint32_t misplaced = 0;
    *census = (struct census){0};
    for (uint32_t place = 0; place < ids.count; place++) {
        uint32_t id = ids.items[place];
        census->sources += id < k;
        census->repairs += id >= k && id != SPATE_NO_SYMBOL;
        misplaced += id < k && id != place;
    }
    return misplaced == 0;
}

static void fill_right_sides(const struct spate_equations *equations,
                             const struct spate_solution *plan, const struct spate_kernels *kernels,
                             const struct spate_symbols *block, const struct spate_symbols *slots)
{
    for (uint32_t row = 0; row < equations->known.count; row++) {
        if (!plan->uses_row[row]) {
            continue;
        }
        uint8_t *side = spate_symbol(slots, spate_system_slot(&equations->system, row));
        struct spate_list places = spate_lists_at(&equations->known, row);
        if (equations->known_factors == NULL) {
            kernels->sum(side, NULL, block, places);
        } else {
            kernels->combine(side, NULL, block, places,
                             equations->known_factors + equations->known.starts[row],
                             &kernels->field);
        }
    }
}

static int recover(struct spate_coder *coder, const struct spate_code *code, uint8_t *symbols,
                   struct spate_list ids)
{
    struct spate_equations equations;
    struct spate_solution plan;
    spate_arena_reset(&coder->arena);
    if (!spate_equations_build(&equations, coder, code, ids) ||
        !spate_solution_plan(&plan, &equations.system, &coder->kernels, &coder->arena)) {
        return SPATE_CODE_NO_MEMORY;
    }
    if (plan.shortfall != 0) {
        return (int)plan.shortfall;
    }

    struct spate_stripes stripes;
    if (!spate_stripes_init(&stripes, code, plan.slots, &coder->arena)) {
        return SPATE_CODE_NO_MEMORY;
    }
    /* Recovered symbols overwrite repair symbols only in a stripe that has been read in full. */
    while (spate_stripes_next(&stripes)) {
        struct spate_symbols block = spate_stripe_of(&stripes, symbols);
        fill_right_sides(&equations, &plan, &coder->kernels, &block, &stripes.work);
        spate_solution_apply(&plan, &stripes.work, &coder->kernels);
        for (uint32_t column = 0; column < equations.missing.count; column++) {
            memcpy(spate_symbol(&block, equations.missing.items[column]),
                   spate_symbol(&stripes.work, column), block.bytes);
        }
    }
    return 0;
}

int spate_code_decode(struct spate_coder *coder, const struct spate_code *code, uint8_t *symbols,
                      const uint32_t *ids, uint32_t positions)
{
    struct spate_list places = {ids, positions};
    struct census census;
    if (!spate_code_is_valid(code) || positions < code->k || positions > 2 * code->k + 256 ||
        !take_census(&census, code->k, places)) {
        return SPATE_CODE_INVALID;
    }
    uint32_t missing = code->k - census.sources;
    if (census.repairs < missing) {
        return (int)(missing - census.repairs);
    }
    return missing == 0 ? 0 : recover(coder, code, symbols, places);
}

/* Solves a system exactly, in two parts. Planning looks at the matrix alone, and finds whether
 * there is one solution. Applying the plan does the arithmetic on symbols, or on a stripe of them
 * at a time, and cannot fail.
 *
 * Peeling expresses most unknowns by a few inactive ones. The leftover binary rows give most of
 * those, and the dense rows give the rest, which are called free. */
#ifndef SPATE_CODEC_SOLVER_H
#define SPATE_CODEC_SOLVER_H

#include "codec/solver/binary.h"
#include "codec/solver/inverse.h"
#include "codec/solver/peel.h"
#include "codec/solver/system.h"

struct spate_solution {
    uint32_t shortfall; /* at least so many more rows are needed; if any, the plan is void */
    uint32_t slots;     /* the system's, then working space */
    bool *uses_row;     /* the right sides of other rows need not be filled in */

    const struct spate_system *system;
    struct spate_peeling peeling;
    struct spate_binary binary; /* of the leftover rows over the inactive columns */
    uint32_t leftover_slot;     /* where those rows' symbols lie, followed by the table */
    struct spate_list free;     /* columns */
    struct spate_lists free_in; /* for each inactive column, the free ones in its pivot row */

    struct spate_inverse inverse;   /* of the dense rows over the free columns */
    struct spate_lists dense_picks; /* for each chosen dense row, the slots that clear it of */
    uint8_t *dense_factors;         /* all but the free columns, and a factor for each pick */
    uint32_t *dense_slots;          /* the chosen rows' right sides */
};

/* The plan lives in the arena and refers to the system. Returns false when memory is short. */
bool spate_solution_plan(struct spate_solution *plan, struct spate_system *system,
                         const struct spate_kernels *kernels, struct spate_arena *arena);

/* Given the right sides in their slots, which it may overwrite, fills in the unknowns. */
void spate_solution_apply(const struct spate_solution *plan, const struct spate_symbols *slots,
                          const struct spate_kernels *kernels);

#endif

#include "codec/solver/inverse.h"

#include <string.h>

/* The chosen rows in reduced echelon form. Each has `size` factors of the unknowns, followed by
 * factors that say how it was made from the original rows. */
struct basis {
    struct spate_symbols rows;
    uint32_t size;
    uint32_t rank;
    uint32_t *leads;   /* each row's leading column */
    uint32_t *numbers; /* 0, 1, 2 and so on, to pick rows with */
    uint8_t *factors;
};

/* Adds the candidate, which it overwrites, unless it depends on the rows so far. */
static bool extend(struct basis *basis, uint8_t *candidate, const struct spate_kernels *kernels)
{
    const struct spate_field *field = &kernels->field;
    uint32_t rank = basis->rank;
    for (uint32_t i = 0; i < rank; i++) {
        basis->factors[i] = candidate[basis->leads[i]];
    }
    kernels->combine(candidate, candidate, &basis->rows, (struct spate_list){basis->numbers, rank},
                     basis->factors, field);

    uint32_t lead = 0;
    while (lead < basis->size && candidate[lead] == 0) {
        lead++;
    }
    if (lead == basis->size) {
        return false;
    }

    struct spate_symbols unscaled = {candidate, 0, basis->rows.bytes};
    kernels->combine(spate_symbol(&basis->rows, rank), NULL, &unscaled,
                     (struct spate_list){basis->numbers, 1}, &field->inverse[candidate[lead]],
                     field);
    for (uint32_t i = 0; i < rank; i++) {
        uint8_t *row = spate_symbol(&basis->rows, i);
        uint8_t factor = row[lead];
        kernels->combine(row, row, &basis->rows, (struct spate_list){&basis->numbers[rank], 1},
                         &factor, field);
    }
    basis->leads[basis->rank++] = lead;
    return true;
}

bool spate_invert(struct spate_inverse *inverse, const struct spate_symbols *matrix, uint32_t rows,
                  struct spate_list columns, const struct spate_kernels *kernels,
                  struct spate_arena *arena)
{
    uint32_t size = columns.count;
    uint32_t most = rows < size ? rows : size;
    size_t bytes = spate_round_up((size_t)size + most, SPATE_KERNEL_UNIT);
    struct basis basis = {{spate_arena_take(arena, most, bytes), bytes, bytes}, .size = size};
    basis.leads = spate_arena_take(arena, most, sizeof(uint32_t));
    basis.numbers = spate_arena_take(arena, most, sizeof(uint32_t));
    basis.factors = spate_arena_take(arena, most, 1);
    uint8_t *candidate = spate_arena_take(arena, bytes, 1);
    inverse->chosen = spate_arena_take(arena, most, sizeof(uint32_t));
    inverse->factors = spate_arena_take(arena, size, sizeof(uint8_t *));
    if (arena->failed) {
        return false;
    }

    for (uint32_t i = 0; i < most; i++) {
        basis.numbers[i] = i;
    }
    for (uint32_t row = 0; row < rows && basis.rank < size; row++) {
        memset(candidate, 0, bytes);
        for (uint32_t i = 0; i < size; i++) {
            candidate[i] = spate_symbol(matrix, columns.items[i])[row];
        }
        candidate[size + basis.rank] = 1;
        if (extend(&basis, candidate, kernels)) {
            inverse->chosen[basis.rank - 1] = row;
        }
    }

    inverse->rank = basis.rank;
    for (uint32_t i = 0; i < basis.rank; i++) {
        inverse->factors[basis.leads[i]] = spate_symbol(&basis.rows, i) + size;
    }
    return true;
}

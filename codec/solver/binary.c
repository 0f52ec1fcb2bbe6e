#include "codec/solver/binary.h"

#include "codec/solver/system.h"

/* The method of the Four Russians: with every sum of a group of pivots in a table, a row takes one
 * addition for the group. Wider groups pay once enough rows share the table. */
static uint32_t group_bits_for(uint32_t rows)
{
    if (rows < 96) {
        return 3;
    }
    return rows < 512 ? 4 : 6;
}

static void tabulate(const struct spate_binary *binary, const struct spate_binary_step *step,
                     const struct spate_symbols *symbols, const struct spate_symbols *table,
                     const struct spate_kernels *kernels)
{
    for (uint32_t pivot = 0; pivot < step->pivot_count; pivot++) {
        uint32_t group = (pivot / binary->group_bits) << binary->group_bits;
        uint32_t bit = 1U << (pivot % binary->group_bits);
        struct spate_list row = {&step->pivots[pivot], 1};
        for (uint32_t rest = 0; rest < bit; rest++) {
            const uint8_t *start = rest == 0 ? NULL : spate_symbol(table, group + rest);
            kernels->sum(spate_symbol(table, group + bit + rest), start, symbols, row);
        }
    }
}

static void run_step(const struct spate_binary *binary, const struct spate_binary_step *step,
                     const struct spate_symbols *symbols, const struct spate_symbols *table,
                     const struct spate_kernels *kernels)
{
    tabulate(binary, step, symbols, table, kernels);
    uint32_t group_bits = binary->group_bits;
    uint32_t group_slots = 1U << group_bits;
    for (uint32_t row = 0; row < binary->rows; row++) {
        uint32_t picks[64];
        uint32_t count = 0;
        uint64_t additions = step->additions[row];
        for (uint32_t group = 0; additions != 0; group += group_slots) {
            uint32_t members = (uint32_t)additions & (group_slots - 1);
            picks[count] = group + members;
            count += members != 0;
            additions >>= group_bits;
        }
        if (count != 0) {
            uint8_t *symbol = spate_symbol(symbols, row);
            kernels->sum(symbol, symbol, table, (struct spate_list){picks, count});
        }
    }
}

/* Eliminates within one word of every row, only to learn which pivots each row must add. */
static void plan_step(struct spate_binary *binary, uint32_t index, uint32_t columns,
                      uint64_t *restrict words, bool *is_pivot)
{
    struct spate_binary_step *step = &binary->steps[index];
    uint64_t *restrict additions = step->additions;
    uint32_t rows = binary->rows;
    uint32_t first_spare = 0;
    for (uint32_t bit = 0; bit < 64 && index * 64 + bit < columns; bit++) {
        while (first_spare < rows && is_pivot[first_spare]) {
            first_spare++;
        }
        uint32_t pivot = first_spare;
        while (pivot < rows && (is_pivot[pivot] || (words[pivot] >> bit & 1) == 0)) {
            pivot++;
        }
        if (pivot == rows) {
            continue;
        }

        uint64_t word = words[pivot];
        uint64_t own = additions[pivot];
        uint64_t addition = own | (uint64_t)1 << step->pivot_count;
        for (uint32_t row = 0; row < rows; row++) {
            uint64_t hit = 0 - (words[row] >> bit & 1);
            words[row] ^= word & hit;
            additions[row] ^= addition & hit;
        }
        words[pivot] = word;
        additions[pivot] = own;

        is_pivot[pivot] = true;
        binary->pivot_of[index * 64 + bit] = pivot;
        step->pivots[step->pivot_count++] = pivot;
    }
}

static void forget_spare_rows(struct spate_binary *binary, const bool *is_pivot)
{
    for (uint32_t row = 0; row < binary->rows; row++) {
        for (uint32_t index = 0; !is_pivot[row] && index < binary->step_count; index++) {
            binary->steps[index].additions[row] = 0;
        }
    }
}

bool spate_binary_reduce(struct spate_binary *binary, const struct spate_symbols *matrix,
                         uint32_t rows, uint32_t columns, const struct spate_kernels *kernels,
                         struct spate_arena *arena)
{
    uint32_t steps = (columns + 63) / 64;
    uint32_t group_bits = group_bits_for(rows < columns ? rows : columns);
    uint32_t groups = ((rows < 64 ? rows : 64) + group_bits - 1) / group_bits;
    *binary = (struct spate_binary){.step_count = steps,
                                    .rows = rows,
                                    .group_bits = group_bits,
                                    .table_slots = groups << group_bits};
    binary->steps = spate_arena_take_filled(arena, steps, sizeof *binary->steps, 0);
    binary->pivot_of = spate_arena_take_filled(arena, columns, sizeof(uint32_t), 0xff);
    uint64_t *additions = spate_arena_take_filled(arena, steps, rows * sizeof(uint64_t), 0);
    uint64_t *words = spate_arena_take(arena, rows, sizeof(uint64_t));
    bool *is_pivot = spate_arena_take_filled(arena, rows, sizeof(bool), 0);
    uint8_t *table = spate_arena_take(arena, binary->table_slots, matrix->stride);
    if (arena->failed) {
        return false;
    }

    for (uint32_t index = 0; index < steps; index++) {
        for (uint32_t row = 0; row < rows; row++) {
            words[row] = spate_binary_row(matrix, row)[index];
        }
        binary->steps[index].additions = additions + (size_t)index * rows;
        plan_step(binary, index, columns, words, is_pivot);

        /* This step's pivots are zero in all earlier columns. */
        size_t done = index * sizeof(uint64_t) / SPATE_ARENA_ALIGN * SPATE_ARENA_ALIGN;
        struct spate_symbols rest = {matrix->base + done, matrix->stride, matrix->bytes - done};
        struct spate_symbols sums = {table, matrix->stride, rest.bytes};
        run_step(binary, &binary->steps[index], &rest, &sums, kernels);
    }
    forget_spare_rows(binary, is_pivot);
    return true;
}

void spate_binary_replay(const struct spate_binary *binary, const struct spate_symbols *symbols,
                         const struct spate_symbols *table, const struct spate_kernels *kernels)
{
    for (uint32_t index = 0; index < binary->step_count; index++) {
        run_step(binary, &binary->steps[index], symbols, table, kernels);
    }
}

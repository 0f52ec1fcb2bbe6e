/* The solver on random systems of its own, against textbook elimination. */
#include <string.h>

#include "codec/solver/solver.h"
#include "tests/unit/codec/reception.h"
#include "tests/unit/unit.h"

enum { MOST_COLUMNS = 150, MOST_ROWS = 200, BYTES = 32 };

struct puzzle {
    struct spate_kernels kernels;
    struct spate_arena arena;
    struct spate_random random;
    struct spate_system system;
    uint32_t rows;
    uint8_t matrix[MOST_ROWS][MOST_COLUMNS];
    uint8_t answer[MOST_COLUMNS][BYTES];
    uint8_t sides[MOST_ROWS][BYTES];
};

static void add_multiple(const struct puzzle *puzzle, uint8_t *to, const uint8_t *from,
                         uint8_t factor, size_t count)
{
    for (size_t i = 0; factor != 0 && i < count; i++) {
        to[i] ^= spate_field_multiply(&puzzle->kernels.field, factor, from[i]);
    }
}

static void draw_system(struct puzzle *puzzle)
{
    struct spate_random *random = &puzzle->random;
    struct spate_system *system = &puzzle->system;
    uint32_t columns = 1 + spate_random_below(random, MOST_COLUMNS);
    uint32_t weight = 1 + spate_random_below(random, 1U << spate_random_below(random, 7));
    uint32_t binary_rows = spate_random_below(random, 24) + (columns > 12 ? columns - 12 : 0);
    *system = (struct spate_system){
        .columns = columns,
        .heavy_columns = spate_random_below(random, columns < 4 ? 1 : 4),
        .dense_rows = spate_random_below(random, 2) * spate_random_below(random, 24),
    };
    puzzle->rows = binary_rows + system->dense_rows;
    spate_lists_init(&system->rows, &puzzle->arena, binary_rows, (size_t)binary_rows * columns);
    system->dense = spate_arena_take(&puzzle->arena, system->dense_rows, columns);
    assert_false(puzzle->arena.failed);

    for (uint32_t row = 0; row < binary_rows; row++) {
        uint32_t count = 0;
        for (uint32_t column = 0; column < columns; column++) {
            puzzle->matrix[row][column] = spate_random_below(random, columns + weight) < weight;
            if (puzzle->matrix[row][column] != 0) {
                spate_lists_open(&system->rows)[count++] = column;
            }
        }
        spate_lists_close(&system->rows, count);
    }
    for (uint32_t i = 0; i < system->dense_rows; i++) {
        uint8_t *row = puzzle->matrix[binary_rows + i];
        if (i % 3 == 1) {
            memcpy(row, puzzle->matrix[binary_rows + i - 1], columns);
        } else {
            fill_random(row, columns, random);
        }
        memcpy(spate_system_dense_row(system, i), row, columns);
    }
}

static void draw_answer(struct puzzle *puzzle)
{
    memset(puzzle->sides, 0, sizeof puzzle->sides);
    for (uint32_t column = 0; column < puzzle->system.columns; column++) {
        fill_random(puzzle->answer[column], BYTES, &puzzle->random);
        for (uint32_t row = 0; row < puzzle->rows; row++) {
            add_multiple(puzzle, puzzle->sides[row], puzzle->answer[column],
                         puzzle->matrix[row][column], BYTES);
        }
    }
}

/* Destroys the matrix. */
static uint32_t find_rank(struct puzzle *puzzle)
{
    const struct spate_field *field = &puzzle->kernels.field;
    uint32_t columns = puzzle->system.columns;
    uint32_t rank = 0;
    for (uint32_t row = 0; row < puzzle->rows; row++) {
        const uint8_t *pivot = puzzle->matrix[row];
        uint32_t lead = 0;
        while (lead < columns && pivot[lead] == 0) {
            lead++;
        }
        rank += lead < columns;
        for (uint32_t below = row + 1; lead < columns && below < puzzle->rows; below++) {
            uint8_t *other = puzzle->matrix[below];
            uint8_t factor = spate_field_multiply(field, other[lead], field->inverse[pivot[lead]]);
            add_multiple(puzzle, other, pivot, factor, columns);
        }
    }
    return rank;
}

static void check_solution(struct puzzle *puzzle, const struct spate_solution *plan)
{
    struct spate_symbols slots = {spate_arena_take_filled(&puzzle->arena, plan->slots, BYTES, 0xa5),
                                  BYTES, BYTES};
    for (uint32_t row = 0; row < puzzle->rows; row++) {
        if (plan->uses_row[row]) {
            memcpy(spate_symbol(&slots, spate_system_slot(&puzzle->system, row)),
                   puzzle->sides[row], BYTES);
        }
    }
    spate_solution_apply(plan, &slots, &puzzle->kernels);
    assert_memory_equal(slots.base, puzzle->answer, (size_t)puzzle->system.columns * BYTES);
}

static void it_solves_exactly_the_systems_of_full_rank(void **state)
{
    (void)state;
    enum { ROUNDS = 200 };
    struct puzzle puzzle = {.random = {1}};
    spate_kernels_init(&puzzle.kernels, spate_cpu_levels());
    uint32_t solved = 0;
    for (uint32_t round = 0; round < ROUNDS; round++) {
        spate_arena_reset(&puzzle.arena);
        draw_system(&puzzle);
        draw_answer(&puzzle);
        uint32_t lacking = puzzle.system.columns - find_rank(&puzzle);

        struct spate_solution plan;
        assert_true(spate_solution_plan(&plan, &puzzle.system, &puzzle.kernels, &puzzle.arena));
        assert_in_range(plan.shortfall, lacking != 0, lacking);
        if (lacking == 0) {
            check_solution(&puzzle, &plan);
            solved++;
        }
    }
    assert_in_range(solved, ROUNDS / 5, ROUNDS - ROUNDS / 5);
    spate_arena_free(&puzzle.arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_solves_exactly_the_systems_of_full_rank),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

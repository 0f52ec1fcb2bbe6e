#include "codec/random.h"
#include "daemon/relay/delay_line.h"
#include "tests/unit/unit.h"

static void datagrams_leave_by_due_time_then_by_arrival(void **state)
{
    (void)state;
    struct spate_delay_line line = {.max_bytes = 1 << 20};
    struct spate_random random = {1};
    for (uint64_t i = 0; i < 2000; i++) {
        uint64_t due_ns = spate_random_below(&random, 50);
        assert_true(spate_delay_line_add(&line, due_ns, i, (const uint8_t *)&i, sizeof i));
    }
    uint64_t last_rank = 0;
    for (size_t i = 0; i < 2000; i++) {
        const struct spate_held *held = spate_delay_line_first(&line);
        assert_memory_equal(held->bytes, &held->owner, sizeof held->owner);
        uint64_t rank = held->due_ns * 2000 + held->owner + 1;
        assert_true(rank > last_rank);
        last_rank = rank;
        spate_delay_line_drop_first(&line);
    }
    assert_null(spate_delay_line_first(&line));
    assert_int_equal(line.held_bytes, 0);
    spate_delay_line_clear(&line);
}

static void memory_is_bounded_even_for_empty_datagrams(void **state)
{
    (void)state;
    static const uint8_t bytes[1000];
    for (size_t length = 0; length <= sizeof bytes; length += sizeof bytes) {
        struct spate_delay_line line = {.max_bytes = 100000};
        size_t fitting = line.max_bytes / (length + sizeof(struct spate_held));
        size_t count = 0;
        while (count <= fitting && spate_delay_line_add(&line, 0, 0, bytes, length)) {
            count++;
        }
        assert_in_range(count, fitting / 4, fitting);
        spate_delay_line_drop_first(&line);
        assert_true(spate_delay_line_add(&line, 0, 0, bytes, length));
        spate_delay_line_clear(&line);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(datagrams_leave_by_due_time_then_by_arrival),
        cmocka_unit_test(memory_is_bounded_even_for_empty_datagrams),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

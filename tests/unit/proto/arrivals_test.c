#include "codec/random.h"
#include "proto/quantity.h"
#include "proto/receiver/arrivals.h"
#include "tests/unit/unit.h"

static void totals_are_exact_and_copies_are_refused(void **state)
{
    (void)state;
    struct spate_arrivals arrivals = {0};
    struct spate_random random = {1};
    const uint64_t first = 1000;
    const uint64_t last = 3 * SPATE_REPLAY_WINDOW;
    uint64_t lost = 0;
    uint64_t runs = 0;
    bool was_lost = false;
    for (uint64_t counter = first; counter <= last; counter++) {
        bool is_lost = counter > first && counter < last && spate_random_below(&random, 4) == 0;
        lost += is_lost;
        runs += is_lost && !was_lost;
        was_lost = is_lost;
        if (!is_lost) {
            assert_true(spate_arrivals_add(&arrivals, counter, counter * SPATE_US));
            assert_false(spate_arrivals_add(&arrivals, counter, counter * SPATE_US));
        }
    }
    assert_int_equal(arrivals.packets, last - first + 1);
    assert_int_equal(arrivals.lost, lost);
    assert_int_equal(arrivals.loss_runs, runs);
}

static void reordering_is_soon_not_taken_for_loss(void **state)
{
    (void)state;
    struct spate_arrivals arrivals = {0};
    for (uint64_t i = 0; i < 8000; i++) {
        assert_true(spate_arrivals_add(&arrivals, (i ^ 7) + 1, i * SPATE_MS));
    }
    spate_arrivals_settle(&arrivals, 10 * SPATE_SECOND);
    assert_int_equal(arrivals.settled, 8000);
    assert_in_range(arrivals.lost, 0, 16);
}

static void a_jump_moves_the_window(void **state)
{
    (void)state;
    struct spate_arrivals arrivals = {0};
    const uint64_t far = (UINT64_C(1) << 47) + 2;
    assert_false(spate_arrivals_add(&arrivals, 0, 0));
    assert_true(spate_arrivals_add(&arrivals, 1, 0));
    assert_true(spate_arrivals_add(&arrivals, far, 0));
    assert_int_equal(arrivals.lost, far - 2);
    assert_int_equal(arrivals.loss_runs, 1);
    assert_true(spate_arrivals_add(&arrivals, far - 1, 0)); /* it has the bit that 1 had */
    assert_true(spate_arrivals_add(&arrivals, far - SPATE_REPLAY_WINDOW + 1, 0));
    assert_false(spate_arrivals_add(&arrivals, far - SPATE_REPLAY_WINDOW - 5, 0));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(totals_are_exact_and_copies_are_refused),
        cmocka_unit_test(reordering_is_soon_not_taken_for_loss),
        cmocka_unit_test(a_jump_moves_the_window),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

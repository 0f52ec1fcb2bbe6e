#include "proto/quantity.h"
#include "proto/sender/gauge.h"
#include "tests/unit/unit.h"

enum { IP_BYTES = 65, FRAME_BYTES = 1500 - IP_BYTES, ANNOUNCE_BYTES = 90 };

static struct spate_gauge gauge;
static uint64_t counter;
static uint64_t now_ns;

static uint32_t hear(uint32_t narrow, uint64_t acked)
{
    return spate_gauge_hear(&gauge, narrow, acked, counter, now_ns);
}

/* Returns the longest probe that crosses a path which also loses every second packet. */
static uint32_t probe(uint32_t mtu)
{
    gauge = (struct spate_gauge){0};
    counter++;
    assert_int_equal(hear(0, counter), 0);
    assert_false(gauge.probing);
    uint32_t longest = ANNOUNCE_BYTES;
    assert_int_equal(hear(longest, counter), 0);
    for (unsigned probes = 0; gauge.probing; probes++) {
        assert_true(probes < 200);
        assert_int_equal(hear(longest, counter), 0);
        now_ns = gauge.due_ns;
        uint32_t length = spate_gauge_probe(&gauge, FRAME_BYTES, IP_BYTES, ++counter, now_ns);
        assert_true(length <= FRAME_BYTES);
        if (length + IP_BYTES <= mtu && length > longest && counter % 2) {
            longest = length;
        }
    }
    return longest;
}

static void common_mtus_are_found_exactly(void **state)
{
    (void)state;
    static const uint32_t mtus[] = {1500, 1492, 1450, 1420, 1280, 576};
    for (size_t i = 0; i < sizeof mtus / sizeof *mtus; i++) {
        assert_int_equal(probe(mtus[i]), mtus[i] - IP_BYTES);
    }
}

static void only_an_answer_to_the_whole_series_counts_and_only_once(void **state)
{
    (void)state;
    uint32_t longest = probe(1280);
    assert_int_equal(hear(ANNOUNCE_BYTES, counter - 1), 0);
    counter++;
    assert_int_equal(hear(longest, counter), longest);
    assert_int_equal(hear(longest, counter), 0);
    assert_false(gauge.probing);
    counter++;
    assert_int_equal(hear(longest, counter), 0);
    assert_true(gauge.probing);
}

static void a_late_complaint_starts_a_new_series(void **state)
{
    (void)state;
    probe(1500);
    now_ns += 60 * SPATE_SECOND;
    counter++;
    assert_int_equal(hear(ANNOUNCE_BYTES, counter), 0);
    assert_true(gauge.probing);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(common_mtus_are_found_exactly),
        cmocka_unit_test(only_an_answer_to_the_whole_series_counts_and_only_once),
        cmocka_unit_test(a_late_complaint_starts_a_new_series),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

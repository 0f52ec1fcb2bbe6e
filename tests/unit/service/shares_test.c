#include <math.h>

#include "codec/random.h"
#include "proto/quantity.h"
#include "proto/rate/shares.h"
#include "tests/sim/expect.h"

enum { MOST = 12 };

/* Each sends as fast as its path and its share allow. */
struct crowd {
    size_t count;
    double path_bps[MOST];
    double bytes[MOST];
    struct spate_claim claims[MOST];
    uint64_t now_ns;
};

static void gather(struct crowd *crowd, size_t deaf)
{
    for (size_t i = 0; i < crowd->count; i++) {
        spate_claim_init(&crowd->claims[i], i < deaf, 0);
        crowd->claims[i].next = i + 1 < crowd->count ? &crowd->claims[i + 1] : NULL;
    }
}

static double rate_of(const struct crowd *crowd, size_t i)
{
    return fmin(crowd->path_bps[i], crowd->claims[i].share_bps);
}

static void run(struct crowd *crowd, double limit_bps, double seconds)
{
    for (int step = 0; step < (int)(5 * seconds); step++) {
        double given_bps = 0;
        for (size_t i = 0; i < crowd->count; i++) {
            spate_claim_renew(&crowd->claims[i], crowd->now_ns);
        }
        spate_shares_divide(limit_bps, crowd->claims);
        crowd->now_ns += 200 * SPATE_MS;
        for (size_t i = 0; i < crowd->count; i++) {
            given_bps += crowd->claims[i].is_deaf ? 0 : crowd->claims[i].share_bps;
            crowd->bytes[i] += rate_of(crowd, i) / 40;
            spate_claim_note(&crowd->claims[i], (uint64_t)crowd->bytes[i], 0, crowd->now_ns);
        }
        assert_between(given_bps, 0, limit_bps * 1.000001);
    }
}

static void nobody_gets_less_than_an_equal_share_and_little_is_left_over(void **state)
{
    (void)state;
    struct spate_random random = {1};
    for (int round = 0; round < 500; round++) {
        struct crowd crowd = {.count = 1 + spate_random_below(&random, MOST)};
        double wanted_bps = 0;
        double used_bps = 0;
        for (size_t i = 0; i < crowd.count; i++) {
            crowd.path_bps[i] = 1e5 * exp2(spate_random_below(&random, 1100) / 100.0);
            wanted_bps += crowd.path_bps[i];
        }
        gather(&crowd, 0);
        run(&crowd, 1e8, 4);
        for (size_t i = 0; i < crowd.count; i++) {
            double due_bps = fmin(crowd.path_bps[i], 1e8 / (double)crowd.count);
            assert_between(rate_of(&crowd, i), 0.999 * due_bps, 1e8);
            used_bps += rate_of(&crowd, i);
        }
        assert_between(used_bps, 0.8 * fmin(wanted_bps, 1e8), 1.000001e8);
    }
}

static void one_that_wakes_has_its_share_at_once(void **state)
{
    (void)state;
    struct crowd crowd = {.count = 2, .path_bps = {0, 1e9}};
    gather(&crowd, 0);
    run(&crowd, 1e8, 3);
    assert_between(rate_of(&crowd, 1), 94e6, 96e6);
    crowd.path_bps[0] = 1e9;
    run(&crowd, 1e8, 0.4);
    assert_between(rate_of(&crowd, 0), 49e6, 51e6);
}

static void one_way_arrivals_come_off_the_top_but_leave_a_tenth(void **state)
{
    (void)state;
    struct crowd crowd = {.count = 2, .path_bps = {7e7, 1e9}};
    gather(&crowd, 1);
    run(&crowd, 1e8, 2);
    assert_between(rate_of(&crowd, 1), 29e6, 31e6);
    crowd.path_bps[0] = 5e8;
    run(&crowd, 1e8, 2);
    assert_between(rate_of(&crowd, 1), 9.9e6, 10.1e6);
}

static void loss_on_the_way_is_not_taken_for_want_of_appetite(void **state)
{
    (void)state;
    struct spate_claim claim;
    spate_claim_init(&claim, false, 0);
    spate_shares_divide(8e6, &claim);
    spate_claim_note(&claim, 1000000, 0.5, 2 * SPATE_SECOND);
    spate_claim_renew(&claim, 2 * SPATE_SECOND);
    assert_true(isinf(claim.wanted_bps));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nobody_gets_less_than_an_equal_share_and_little_is_left_over),
        cmocka_unit_test(one_that_wakes_has_its_share_at_once),
        cmocka_unit_test(one_way_arrivals_come_off_the_top_but_leave_a_tenth),
        cmocka_unit_test(loss_on_the_way_is_not_taken_for_want_of_appetite),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

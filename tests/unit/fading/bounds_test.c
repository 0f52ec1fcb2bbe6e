/* Ideal codes on block fading. The figures were computed separately from the formulas of Sesia
 * (2005), with the exact J function. */
#include <math.h>

#include "codec/fading/binomial.h"
#include "codec/fading/crowd.h"
#include "codec/fading/renewal.h"
#include "codec/soft/bpsk.h"
#include "tests/unit/unit.h"

static struct spate_fading binary(double snr_db)
{
    return spate_fading_at(SPATE_INPUT_BINARY, snr_db);
}

static struct spate_crowd crowd_at(double snr_db, bool combines, double give_up)
{
    return (struct spate_crowd){spate_fading_at(SPATE_INPUT_GAUSSIAN, snr_db), combines, give_up};
}

static struct spate_renewal bound(double snr_db, enum spate_retry retry, double rate)
{
    struct spate_renewal renewal;
    assert_true(spate_renewal_bound(binary(snr_db), retry, 10, rate, &renewal));
    return renewal;
}

static double crowd_throughput(struct spate_crowd crowd, uint32_t receivers, double rate)
{
    double slots;
    assert_true(spate_crowd_delay(&crowd, receivers, rate, &slots));
    return rate / slots;
}

static struct spate_crowd_plan best(struct spate_crowd crowd, uint32_t least, uint32_t most)
{
    struct spate_crowd_plan plan;
    assert_true(spate_crowd_best(&crowd, least, most, &plan));
    return plan;
}

static void slots_bring_the_known_information(void **state)
{
    (void)state;
    static const double known[][2] = {{0.1, 0.13142}, {0.5, 0.48594}, {1, 0.72145}, {2, 0.91282}};
    for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
        assert_float_equal(spate_slot_information(SPATE_INPUT_BINARY, known[i][0]), known[i][1],
                           1e-3);
    }
    for (int db = -30; db < 15; db++) {
        assert_float_equal(spate_slot_information(SPATE_INPUT_BINARY, binary(db).snr),
                           spate_bpsk_capacity(db), 1e-3);
    }
    assert_float_equal(spate_ergodic_capacity(binary(3)), 0.719, 1e-3);
    assert_float_equal(spate_ergodic_capacity(binary(10)), 0.927, 1e-3);
    assert_float_equal(spate_ergodic_capacity(crowd_at(3, true, 0).fading), 1.3296, 1e-4);
    assert_float_equal(spate_ergodic_capacity(crowd_at(10, true, 0).fading), 2.9065, 1e-4);
}

static void increments_have_the_known_throughput_and_delay(void **state)
{
    (void)state;
    static const struct {
        double snr_db, rate, throughput, delay;
    } known[] = {
        {3, 0.1, 0.462, 2.16},  {3, 0.2, 0.582, 3.44},  {3, 0.3, 0.628, 4.78},
        {3, 0.5, 0.658, 7.60},  {3, 0.7, 0.435, 16.1},  {10, 0.1, 0.498, 2.01},
        {10, 0.2, 0.661, 3.03}, {10, 0.3, 0.741, 4.05}, {10, 0.5, 0.817, 6.12},
        {10, 0.7, 0.851, 8.22},
    };
    for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
        struct spate_renewal ours = bound(known[i].snr_db, SPATE_RETRY_INCREMENTS, known[i].rate);
        assert_float_equal(ours.throughput, known[i].throughput, 1e-3);
        assert_float_equal((ours.delay / known[i].delay), 1, 3e-3);
    }
    assert_true(isinf(bound(10, SPATE_RETRY_INCREMENTS, 1).delay));
}

static void plain_arq_peaks_where_it_should(void **state)
{
    (void)state;
    static const double peaks[][3] = {{3, 0.71, 0.437}, {10, 0.92, 0.748}};
    for (size_t i = 0; i < 2; i++) {
        double peak = bound(peaks[i][0], SPATE_RETRY_ONE_SLOT, peaks[i][1]).throughput;
        assert_float_equal(peak, peaks[i][2], 1e-3);
        assert_true(bound(peaks[i][0], SPATE_RETRY_ONE_SLOT, peaks[i][1] - 0.02).throughput < peak);
        assert_true(bound(peaks[i][0], SPATE_RETRY_ONE_SLOT, peaks[i][1] + 0.02).throughput < peak);
    }
    struct spate_renewal whole = bound(10, SPATE_RETRY_ALL_SLOTS, 0.3);
    assert_float_equal(whole.throughput, 0.3, 1e-6);
    assert_float_equal(whole.delay, 10, 1e-5);
}

static void approximations_lie_where_they_should(void **state)
{
    (void)state;
    double exact = bound(3, SPATE_RETRY_INCREMENTS, 0.5).throughput;
    double chernoff = bound(3, SPATE_RETRY_CHERNOFF, 0.5).throughput;
    assert_float_equal(bound(3, SPATE_RETRY_NORMAL, 0.5).throughput, exact, 0.005);
    assert_true(chernoff < exact && chernoff > 0.7 * exact);
}

static void the_variance_is_that_of_the_delays_one_by_one(void **state)
{
    (void)state;
    const double undecoded[] = {0.9, 0.6, 0.25};
    double mean = 0;
    double square = 0;
    for (int failures = 0; failures < 40; failures++) {
        for (int m = 0; m < 3; m++) {
            double chance = pow(0.25, failures) * ((m > 0 ? undecoded[m - 1] : 1) - undecoded[m]);
            mean += chance * (3 * failures + m + 1);
            square += chance * pow(3 * failures + m + 1, 2);
        }
    }
    struct spate_renewal renewal = spate_renewal_of(undecoded, 3, 0.5);
    assert_float_equal(renewal.delay, mean, 1e-5);
    assert_float_equal(renewal.variance, (square - mean * mean), 1e-5);
    assert_float_equal(renewal.throughput, (1.5 / mean), 1e-6);
}

static void crowds_have_the_known_throughput(void **state)
{
    (void)state;
    static const double increments[] = {1.081, 0.706, 0.550, 0.462};
    static const double repeats[] = {0.606, 0.274, 0.165, 0.117};
    for (uint32_t i = 0, receivers = 1; i < 4; i++, receivers *= 10) {
        assert_float_equal(crowd_throughput(crowd_at(3, true, 0), receivers, 4), increments[i],
                           1e-3);
        assert_float_equal(crowd_throughput(crowd_at(3, false, 0), receivers, 1), repeats[i], 1e-3);
    }
    double lost = spate_slot_outage(crowd_at(3, false, 0).fading, 1);
    assert_float_equal(crowd_throughput(crowd_at(3, false, 0), 2, 1),
                       ((1 - lost * lost) / (1 + 2 * lost)), 1e-6);
    assert_true(crowd_throughput(crowd_at(3, false, 0.29), 100, 1) ==
                crowd_throughput(crowd_at(3, false, 0.295), 100, 1));
}

static void a_word_past_the_limits_takes_for_ever(void **state)
{
    (void)state;
    assert_true(crowd_throughput(crowd_at(3, false, 0), 10, 6) == 0);
    assert_true(crowd_throughput(crowd_at(-10, true, 0), 10, 1000) == 0);
}

static void played_words_take_the_computed_time(void **state)
{
    (void)state;
    enum { WORDS = 1000, RECEIVERS = 20 };
    struct spate_random random = {1};
    for (int combines = 0; combines < 2; combines++) {
        struct spate_crowd crowd = crowd_at(3, combines, 0.1);
        double slots = 0;
        for (int i = 0; i < WORDS; i++) {
            slots += spate_crowd_play(&crowd, RECEIVERS, 2, &random);
        }
        assert_float_equal((slots / WORDS * crowd_throughput(crowd, RECEIVERS, 2) / 2), 1, 0.03);
    }
}

static void endless_crowds_have_the_known_plans(void **state)
{
    (void)state;
    assert_float_equal(best(crowd_at(3, true, 0.01), 10, 10).rate, 7.53, 0.005);
    struct spate_crowd_plan plan = best(crowd_at(3, false, 0.01), 1, 50);
    assert_int_equal(plan.slots, 4);
    assert_float_equal((plan.rate / 4), 0.2036, 1e-4);
    plan = best(crowd_at(3, false, 0.2), 1, 50);
    assert_int_equal(plan.slots, 2);
    assert_float_equal(plan.rate, 1.126, 1e-3);
    assert_true(best(crowd_at(3, true, 0.550), 1, 8).slots > 1);
    assert_int_equal(best(crowd_at(3, true, 0.552), 1, 8).slots, 1);

    double share;
    assert_true(spate_crowd_turning_share(crowd_at(3, true, 0).fading, &share));
    assert_float_equal(share, 0.5, 1e-4);
    assert_true(spate_crowd_turning_share(crowd_at(10, true, 0).fading, &share));
    assert_float_equal(share, 0.4779, 1e-4);
}

static void streams_need_the_known_buffers(void **state)
{
    (void)state;
    static const double known[][3] = {{0.001, 6, 11}, {0.01, 11, 33}, {0.1, 31, 158}};
    for (size_t i = 0; i < 3; i++) {
        assert_int_equal(spate_binomial_reserve(100, known[i][0], 1e-8), known[i][1]);
        assert_int_equal(spate_binomial_reserve(1000, known[i][0], 1e-8), known[i][2]);
    }
    assert_int_equal(spate_binomial_reserve(100, 0, 1e-8), 1);
    assert_int_equal(spate_binomial_reserve(100, 1, 1e-8), 101);
    assert_float_equal(spate_binomial_tail(4, 0.5, 1), (15.0 / 16), 1e-7);
    assert_float_equal(spate_binomial_tail(4, 0.5, 3), (5.0 / 16), 1e-7);
    assert_float_equal(spate_binomial_tail(1000001, 0.5, 500001), 0.5, 1e-6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(slots_bring_the_known_information),
        cmocka_unit_test(increments_have_the_known_throughput_and_delay),
        cmocka_unit_test(plain_arq_peaks_where_it_should),
        cmocka_unit_test(approximations_lie_where_they_should),
        cmocka_unit_test(the_variance_is_that_of_the_delays_one_by_one),
        cmocka_unit_test(crowds_have_the_known_throughput),
        cmocka_unit_test(a_word_past_the_limits_takes_for_ever),
        cmocka_unit_test(played_words_take_the_computed_time),
        cmocka_unit_test(endless_crowds_have_the_known_plans),
        cmocka_unit_test(streams_need_the_known_buffers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

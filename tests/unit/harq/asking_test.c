/* What a receiver asks for, with a decoder that is no more than its need of information. */
#include <math.h>

#include "codec/harq/harq.h"
#include "codec/soft/gaussian.h"
#include "tests/unit/unit.h"

enum {
    NEED = 8000,
    DEVIATION = 200,
    STUBBORN_DEVIATION = 640,
    DATAGRAM_BITS = 12000,
    FRAMES = 2000
};

#define assert_near(a, b, within) assert_true(fabs((a) - (b)) <= (within))

static struct spate_harq_need fixed_need(const void *code, uint32_t bits)
{
    (void)code;
    (void)bits;
    return (struct spate_harq_need){NEED, DEVIATION};
}

static const struct spate_harq_terms TERMS = {.need = fixed_need,
                                              .shortest = NEED,
                                              .longest = 5 * NEED,
                                              .datagram_bits = DATAGRAM_BITS,
                                              .round_bytes = 40,
                                              .rounds = 4};

static struct spate_outlook steady(double information)
{
    struct spate_outlook outlook = {0};
    spate_outlook_observe(&outlook, information);
    return outlook;
}

/* A quarter of the datagrams are lost, in runs. */
static struct spate_outlook lossy(uint32_t run)
{
    struct spate_outlook outlook = {0};
    for (uint32_t i = 0; i < 64 * 16 + 10 * run / 4; i++) {
        spate_outlook_observe(&outlook, i / run % 4 == 0 ? 0 : 1);
    }
    return outlook;
}

static double shortfall(const struct spate_outlook *outlook, uint32_t datagrams, double need)
{
    struct spate_outlook_forecast forecast;
    spate_outlook_forecast(outlook, 1000, &forecast);
    return spate_outlook_shortfall(&forecast, 1000 * datagrams, 1000 * need, 1);
}

static void independent_losses_add_up_binomially(void **state)
{
    (void)state;
    struct spate_outlook outlook = lossy(1);
    double loss = shortfall(&outlook, 1, 0.5);
    assert_near(loss, 0.25, 0.005);
    assert_near(shortfall(&outlook, 2, 0.5), loss * loss, 1e-9);
    assert_near(shortfall(&outlook, 5, 4.5), 1 - pow(1 - loss, 5), 1e-9);
    /* Past the table. Of 64, more than 21 are lost 5.96% of the time. */
    assert_near(shortfall(&outlook, 64, 42.5), 0.06, 0.025);
}

static void a_burst_takes_neighbours_together(void **state)
{
    (void)state;
    struct spate_outlook outlook = lossy(4);
    assert_near(shortfall(&outlook, 4, 0.5), 0.25, 0.02);
    assert_true(shortfall(&outlook, 40, 0.5) < 1e-4);
}

static void the_past_is_forgotten(void **state)
{
    (void)state;
    struct spate_outlook outlook = lossy(1);
    for (int i = 0; i < 3000; i++) {
        spate_outlook_observe(&outlook, 0.5);
    }
    struct spate_outlook fresh = steady(0.5);
    assert_int_equal(spate_harq_plan(&outlook, &TERMS).first_bits,
                     spate_harq_plan(&fresh, &TERMS).first_bits);
}

static void one_round_is_as_cheap_as_any_length(void **state)
{
    (void)state;
    struct spate_harq_terms terms = TERMS;
    terms.rounds = 1;
    for (uint32_t tenths = 3; tenths < 10; tenths++) {
        double least = INFINITY;
        for (uint32_t bits = terms.shortest; bits <= terms.longest; bits += 8) {
            double spare = bits * tenths / 10.0 - NEED;
            double success = 0.98 * spate_gaussian_tail(-spare / DEVIATION) +
                             0.02 * spate_gaussian_tail(1 - spare / STUBBORN_DEVIATION);
            least = fmin(least, (bits + 8 * terms.round_bytes) / success);
        }
        struct spate_outlook outlook = steady(tenths / 10.0);
        assert_near(spate_harq_plan(&outlook, &terms).frame_bits / least, 1.001, 0.0011);
    }
}

static void dearer_and_fewer_rounds_send_more_at_first(void **state)
{
    (void)state;
    struct spate_outlook outlook = steady(0.5);
    struct spate_harq_terms cheap = TERMS;
    struct spate_harq_terms dear = TERMS;
    struct spate_harq_terms single = TERMS;
    cheap.round_bytes = 1;
    dear.round_bytes = 4000;
    single.rounds = 1;
    uint32_t usual = spate_harq_plan(&outlook, &TERMS).first_bits;
    assert_in_range(spate_harq_plan(&outlook, &cheap).first_bits, 2 * NEED - 400, usual - 8);
    assert_in_range(spate_harq_plan(&outlook, &dear).first_bits, usual + 8, 2 * NEED + 1600);
    assert_in_range(spate_harq_plan(&outlook, &single).first_bits, usual + 8, 2 * NEED + 1600);
}

static uint32_t ask(const struct spate_outlook *outlook, struct spate_harq_held held)
{
    struct spate_harq_plan plan = spate_harq_plan(outlook, &TERMS);
    return spate_harq_increment(outlook, &TERMS, &plan, &held);
}

static void an_increment_makes_up_what_is_missing(void **state)
{
    (void)state;
    struct spate_outlook outlook = steady(0.5);
    assert_in_range(ask(&outlook, (struct spate_harq_held){16000, 5000, 1}), 6000, 6800);
    assert_in_range(ask(&outlook, (struct spate_harq_held){16000, 8000, 1}), 200, 1000);
    assert_true(ask(&outlook, (struct spate_harq_held){16000, 8000, 3}) >
                ask(&outlook, (struct spate_harq_held){16000, 8000, 1}));
    /* It failed with plenty to spare, so the estimate was wrong. */
    assert_in_range(ask(&outlook, (struct spate_harq_held){16000, 16000, 1}), 600, 2000);
}

static void a_word_is_dropped_when_a_fresh_one_is_cheaper(void **state)
{
    (void)state;
    struct spate_outlook outlook = steady(0.5);
    assert_int_equal(ask(&outlook, (struct spate_harq_held){16000, 7900, 4}), 0);
    assert_int_equal(ask(&outlook, (struct spate_harq_held){40000, 7900, 1}), 0);
    /* After a deep fade, what is left of the codeword is too little, or just enough. */
    assert_int_equal(ask(&outlook, (struct spate_harq_held){32000, 3000, 1}), 0);
    assert_in_range(ask(&outlook, (struct spate_harq_held){32000, 4500, 1}), 7000, 8000);
}

/* Each sending is lost, faded or clear. */
static const double FADES[] = {0, 0.3, 0.6, 0.9, 0.9, 0.9, 0.9, 0.9};

enum { STEP = 50, LEVELS = 200 };

/* Costs are by the information held, and weighted by the chance that the word has not decoded. */
static void allow_another_round(double *cost, double fresh)
{
    for (int held = 0; held < LEVELS; held++) {
        double undecoded = spate_gaussian_tail((double)(held * STEP - NEED) / DEVIATION);
        double least = undecoded * fresh;
        for (int bits = 2 * STEP; bits < 2 * NEED; bits += 2 * STEP) {
            double sum = undecoded * (bits + 8 * TERMS.round_bytes);
            for (size_t i = 0; i < 8; i++) {
                int next = held + (int)(bits * FADES[i] / STEP);
                sum += next < LEVELS ? cost[next] / 8 : 0;
            }
            least = sum < least ? sum : least;
        }
        cost[held] = least;
    }
}

/* The best that any rule can do, by backward induction. */
static double least_cost_under_fading(void)
{
    double cost[LEVELS] = {2 * NEED};
    for (int restarts = 0; restarts < 3; restarts++) {
        double fresh = cost[0];
        for (int held = 0; held < LEVELS; held++) {
            cost[held] = fresh * spate_gaussian_tail((double)(held * STEP - NEED) / DEVIATION);
        }
        for (uint32_t round = 0; round < TERMS.rounds; round++) {
            allow_another_round(cost, fresh);
        }
    }
    return cost[0];
}

static void under_fading_it_is_near_the_best_rule(void **state)
{
    (void)state;
    struct spate_harq_terms terms = TERMS;
    struct spate_random random = {1};
    struct spate_outlook outlook = {0};
    terms.datagram_bits = terms.longest;
    for (size_t i = 0; i < 512; i++) {
        spate_outlook_observe(&outlook, FADES[i % 8]);
    }
    struct spate_harq_plan plan = spate_harq_plan(&outlook, &terms);
    double cost = 0;
    for (uint32_t delivered = 0; delivered < FRAMES;) {
        struct spate_harq_held held = {0};
        double need = NEED + DEVIATION * spate_random_gaussian(&random);
        for (uint32_t bits = plan.first_bits; bits != 0;) {
            held.information += FADES[spate_random_below(&random, 8)] * bits;
            held.bits += bits;
            held.rounds++;
            cost += bits + 8 * terms.round_bytes;
            bits =
                held.information < need ? spate_harq_increment(&outlook, &terms, &plan, &held) : 0;
        }
        delivered += held.information >= need;
    }
    assert_near(cost / FRAMES / least_cost_under_fading(), 1, 0.03);
}

static void a_wrong_model_is_corrected(void **state)
{
    (void)state;
    static const double handicaps[] = {-0.05, 0, 0.2};
    struct spate_random random = {3};
    for (size_t i = 0; i < 3; i++) {
        struct spate_outlook outlook = steady(0.5);
        for (int frame = 0; frame < 400; frame++) {
            uint32_t bits = spate_harq_plan(&outlook, &TERMS).first_bits;
            double need = NEED * (1 + handicaps[i]) + DEVIATION * spate_random_gaussian(&random);
            spate_harq_learn(&outlook, &TERMS, &(struct spate_harq_held){bits, bits / 2.0, 1},
                             bits / 2.0 >= need);
        }
        assert_near(outlook.handicap, handicaps[i], 0.02);
    }
}

static void the_need_of_ldpc_agrees_with_its_model(void **state)
{
    (void)state;
    for (uint32_t i = 0; i < 12; i++) {
        struct spate_harq_ldpc code = {200U << i % 3 * 2,
                                       i % 2 ? SPATE_LDPC_SOFT : SPATE_LDPC_HARD};
        double information = 0.1 + 0.07 * i;
        uint32_t bytes = spate_ldpc_bytes_needed(code.payload_bytes, 0.1, information, code.input);
        struct spate_harq_need need = spate_harq_ldpc_need(&code, 8 * bytes);
        assert_near(spate_gaussian_tail((8 * bytes * information - need.mean) / need.deviation),
                    spate_ldpc_failure(code.payload_bytes, bytes, information, code.input), 0.015);
    }
}

static void any_input_gives_lengths_within_the_terms(void **state)
{
    (void)state;
    static const double levels[] = {NAN, -1, 0, 0.01, 0.19, 0.2, 0.21, 1, INFINITY};
    struct spate_random random = {2};
    for (uint32_t i = 0; i < 200; i++) {
        struct spate_outlook outlook = {0};
        for (uint32_t seen = 0; seen < i % 4; seen++) {
            spate_outlook_observe(&outlook, levels[spate_random_below(&random, 9)]);
        }
        struct spate_harq_terms terms = TERMS;
        terms.longest = terms.shortest + spate_random_below(&random, i % 2 ? 40 : 50000);
        terms.datagram_bits = 8U << spate_random_below(&random, 16);
        terms.round_bytes = i % 3 * 1e4;
        terms.rounds = spate_random_below(&random, 12);
        struct spate_harq_plan plan = spate_harq_plan(&outlook, &terms);
        assert_in_range(plan.first_bits, terms.shortest, terms.longest);
        assert_true(plan.frame_bits >= plan.first_bits);

        struct spate_harq_held held = {plan.first_bits, NEED * levels[i % 9], 1};
        assert_in_range(spate_harq_increment(&outlook, &terms, &plan, &held), 0,
                        terms.longest - held.bits);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(independent_losses_add_up_binomially),
        cmocka_unit_test(a_burst_takes_neighbours_together),
        cmocka_unit_test(the_past_is_forgotten),
        cmocka_unit_test(one_round_is_as_cheap_as_any_length),
        cmocka_unit_test(dearer_and_fewer_rounds_send_more_at_first),
        cmocka_unit_test(an_increment_makes_up_what_is_missing),
        cmocka_unit_test(a_word_is_dropped_when_a_fresh_one_is_cheaper),
        cmocka_unit_test(under_fading_it_is_near_the_best_rule),
        cmocka_unit_test(a_wrong_model_is_corrected),
        cmocka_unit_test(the_need_of_ldpc_agrees_with_its_model),
        cmocka_unit_test(any_input_gives_lengths_within_the_terms),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Real codes on block fading: their density evolution, their graphs, and the lab's accounts. */
#include <math.h>
#include <stdlib.h>

#include "client/schemes/fading/degrees.h"
#include "client/schemes/fading/exchange.h"
#include "tests/unit/unit.h"

enum { BITS = 2000, BURSTS = 10 };

static const struct spate_irregular regular = {0.5, 1, {{3, 1}}};

static double mean_of(const struct samples *samples)
{
    uint32_t count = samples->trials < MOST_BATCHES ? samples->trials : MOST_BATCHES;
    double sum = 0;
    for (uint32_t i = 0; i < count; i++) {
        sum += samples->batches[i];
    }
    return sum / count;
}

/* These were computed separately, with the exact J function. Its fit is 0.04 dB off at worst. */
static void a_regular_code_has_the_known_thresholds(void **state)
{
    (void)state;
    static struct spate_tunnel tunnel;
    spate_tunnel_chart(&tunnel, &regular);
    assert_float_equal(spate_tunnel_threshold_db(&tunnel, 10, BURSTS), -1.91, 0.02);
    assert_float_equal(spate_tunnel_threshold_db(&tunnel, 8, BURSTS), -0.24, 0.02);
    assert_float_equal(spate_tunnel_threshold_db(&tunnel, 7, BURSTS), 1.01, 0.02);
    assert_float_equal(spate_tunnel_threshold_db(&tunnel, 6, BURSTS), 3.10, 0.05);
    assert_true(isinf(spate_tunnel_threshold_db(&tunnel, 5, BURSTS)));

    /* Its threshold on erasures is 0.4294, where the tunnel pinches at 0.74. */
    assert_float_equal(spate_tunnel_sent_erased(3, 6, 74, 0.4294), 0.74, 1e-4);

    assert_float_equal(spate_tunnel_test_cost(&regular, BURSTS), ((4 + 32 + 3) * 100), 0.1);
    assert_float_equal(spate_tunnel_iteration_cost(&regular, 100), (6 * 2 * 300 + 200), 0.1);
}

static void chosen_degrees_come_near_capacity(void **state)
{
    (void)state;
    static struct spate_tunnel tunnel;
    struct spate_irregular code;
    struct spate_failure err;
    assert_int_equal(choose_irregular_degrees(0.3, &code, &err), 0);
    assert_float_equal(spate_irregular_check_degree(&code), 6.9, 0.02);
    spate_tunnel_chart(&tunnel, &code);
    double limit = 10 * log10(spate_slot_snr(SPATE_INPUT_BINARY, 0.3));
    double gap = spate_tunnel_threshold_db(&tunnel, 1, 1) - limit;
    assert_true(gap > 0 && gap < 0.25);
}

struct pairs {
    uint32_t count;    /* of bits with degree 2 */
    uint32_t cycles;   /* that those close among themselves */
    uint32_t most_met; /* of them at one check */
};

static uint32_t root_of(const uint32_t *parents, uint32_t check)
{
    while (parents[check] != 0) {
        check = parents[check] - 1;
    }
    return check;
}

/* Vets a graph with this share of its edges on degree 2, and the rest on degree 6. */
static struct pairs draw_pairs(double share, enum spate_wiring wiring)
{
    struct spate_irregular code = {0.5, 2, {{2, share}, {6, 1 - share}}};
    struct spate_matrix *matrix =
        spate_irregular_draw(&code, BITS, BURSTS, wiring, &(struct spate_random){7});
    assert_non_null(matrix);
    uint32_t degrees[BITS] = {0};
    uint32_t ends[BITS][6] = {0};
    uint32_t sizes[BITS] = {0};
    for (uint32_t i = 0; i < matrix->count; i++) {
        struct spate_edge edge = matrix->edges[i];
        for (uint32_t j = 0; j < degrees[edge.node]; j++) {
            assert_int_not_equal(ends[edge.node][j], edge.check);
        }
        ends[edge.node][degrees[edge.node]++] = edge.check;
        sizes[edge.check]++;
    }
    for (uint32_t check = 0; check < matrix->checks; check++) {
        assert_float_equal(sizes[check], spate_irregular_check_degree(&code), 2);
    }
    free(matrix);

    struct pairs pairs = {0};
    uint32_t parents[BITS] = {0};
    uint32_t met[BITS] = {0};
    uint32_t in_burst[BURSTS] = {0};
    for (uint32_t bit = 0; bit < BITS; bit++) {
        if (degrees[bit] != 2) {
            continue;
        }
        uint32_t one = root_of(parents, ends[bit][0]);
        uint32_t other = root_of(parents, ends[bit][1]);
        parents[one] = one == other ? 0 : other + 1;
        pairs.cycles += one == other;
        pairs.count++;
        in_burst[bit % BURSTS]++;
        for (int end = 0; end < 2; end++) {
            pairs.most_met += ++met[ends[bit][end]] > pairs.most_met;
        }
    }
    assert_float_equal(pairs.count, (BITS * spate_irregular_bits(&code, 0)), 1);
    for (uint32_t burst = 0; burst < BURSTS; burst++) {
        assert_in_range(in_burst[burst], pairs.count / BURSTS, pairs.count / BURSTS + 1);
    }
    return pairs;
}

static void arranged_bits_of_degree_2_lie_apart_or_in_one_ring(void **state)
{
    (void)state;
    assert_int_equal(draw_pairs(0.08, SPATE_WIRING_ARRANGED).most_met, 1);
    struct pairs ring = draw_pairs(0.22, SPATE_WIRING_ARRANGED);
    assert_int_equal(ring.most_met, 2);
    assert_int_equal(ring.cycles, 1);
    assert_true(draw_pairs(0.22, SPATE_WIRING_RANDOM).cycles > 10);
    assert_true(draw_pairs(0.4, SPATE_WIRING_ARRANGED).count > BITS / 2);
}

static void a_word_decodes_when_evolution_says(void **state)
{
    (void)state;
    const double snrs[BURSTS] = {9, 9, 0, 9, 9, 9, 1, 9, 9, 9};
    struct spate_faded_word word;
    assert_true(spate_faded_word_draw(&word, &regular, BITS, SPATE_WIRING_RANDOM, snrs, BURSTS,
                                      &(struct spate_random){1}));
    struct spate_faded_try stuck = spate_faded_word_try(&word, 6);
    assert_true(stuck.wrong == 1 && stuck.iterations < SPATE_FADED_ITERATIONS);
    assert_true(spate_faded_word_try(&word, 8).wrong == 0);
    spate_faded_word_end(&word);
}

static void accounts_follow_the_receivers_rule(void **state)
{
    (void)state;
    struct exchange exchange = {
        .settings = {.rate = 0.25, .bursts = 4},
        .tried = 0xf,
        .tries = {{10, 1}, {20, 0.5}, {30, 0.125}, {40, 0.0625}},
    };
    static const struct {
        uint32_t first;
        double tolerance, slots, delivered, iterations;
    } rules[] = {
        {1, 0, 4, 0, 100},        {0, 0, 4, 0, 0},          {3, 0, 4, 0, 70},
        {1, 0.125, 3, 0.875, 60}, {2, 0.01, 4, 0.9375, 90},
    };
    for (size_t i = 0; i < sizeof rules / sizeof *rules; i++) {
        struct exchange_account account = {0};
        exchange_follow(&exchange, rules[i].first, rules[i].tolerance, &account);
        struct samples throughput = exchange_throughput(&exchange, &account);
        assert_true(mean_of(&account.slots) == rules[i].slots);
        assert_true(mean_of(&account.iterations) == rules[i].iterations);
        assert_true(mean_of(&throughput) == rules[i].delivered / rules[i].slots);
    }
}

/* At a rate of 0.1 the bursts run into repeats, which must be combined. */
static void the_products_code_never_beats_the_bound_and_combines_repeats(void **state)
{
    (void)state;
    struct exchange exchange;
    struct spate_failure err;
    struct exchange_settings settings = {BURST_SPATE, -6, 0.1, BURSTS, BITS};
    assert_int_equal(exchange_open(&exchange, &settings, &err), 0);
    uint32_t needed_repeats = 0;
    for (uint64_t seed = 0; seed < 12; seed++) {
        assert_true(exchange_send(&exchange, (struct spate_random){seed}));
        assert_true(exchange_try(&exchange, exchange_ideal_at(&exchange) / 2).wrong == 1);
        needed_repeats +=
            exchange_try(&exchange, 6).wrong > 0 && exchange_try(&exchange, BURSTS).wrong == 0;
    }
    assert_true(needed_repeats > 0);
    exchange_close(&exchange);
}

static void a_quotients_spread_is_its_error(void **state)
{
    (void)state;
    enum { EXPERIMENTS = 300, TRIALS = 700 };
    struct spate_random random = {3};
    int covered = 0;
    for (int i = 0; i < EXPERIMENTS; i++) {
        struct samples top = {0};
        struct samples bottom = {0};
        for (int trial = 0; trial < TRIALS; trial++) {
            double cost = 1 + 2 * spate_random_unit(&random);
            samples_add(&bottom, cost);
            samples_add(&top, cost + spate_random_unit(&random));
        }
        struct samples quotient = samples_over(&top, &bottom);
        double mean = mean_of(&quotient);
        double squares = 0;
        for (uint32_t batch = 0; batch < MOST_BATCHES; batch++) {
            squares += pow(quotient.batches[batch] - mean, 2);
        }
        covered += fabs(mean - 1.25) < 1.96 * sqrt(squares) / MOST_BATCHES;
    }
    assert_in_range(covered, EXPERIMENTS * 91 / 100, EXPERIMENTS * 99 / 100);
    struct samples nothing = {.trials = 5};
    assert_int_equal(samples_over(&nothing, &nothing).trials, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_regular_code_has_the_known_thresholds),
        cmocka_unit_test(chosen_degrees_come_near_capacity),
        cmocka_unit_test(arranged_bits_of_degree_2_lie_apart_or_in_one_ring),
        cmocka_unit_test(a_word_decodes_when_evolution_says),
        cmocka_unit_test(accounts_follow_the_receivers_rule),
        cmocka_unit_test(the_products_code_never_beats_the_bound_and_combines_repeats),
        cmocka_unit_test(a_quotients_spread_is_its_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

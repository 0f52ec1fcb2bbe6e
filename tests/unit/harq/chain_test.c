/* The chain's solver, against brute force and against Tables 3.1 and 3.2 of Chande (2004). */
#include <math.h>
#include <stdlib.h>

#include "codec/harq/punctured.h"
#include "codec/harq/rounds.h"
#include "codec/random.h"
#include "tests/unit/unit.h"

enum { STATES = 4, ACTIONS = 4, CODES = 6 };

#define assert_near(a, b, within) assert_true(fabs((a) - (b)) <= (within))

/* Half of the last digit printed, and a little for the thesis's own arithmetic. */
static const double PRINTED = 0.00006;

static struct spate_chain_policy policy;

/* With 10% and with 5% of the symbols garbled. */
static struct spate_punctured *codes[2];

static int make_codes(void **state)
{
    (void)state;
    codes[0] = spate_punctured_new(0.1, 1e-7);
    codes[1] = spate_punctured_new(0.05, 1e-7);
    return codes[0] == NULL || codes[1] == NULL;
}

static int free_codes(void **state)
{
    (void)state;
    free(codes[0]);
    free(codes[1]);
    return 0;
}

static bool listed_action(const void *model, uint32_t state, uint32_t index,
                          struct spate_chain_action *action)
{
    if (index < ACTIONS) {
        *action = ((const struct spate_chain_action *)model)[state * ACTIONS + index];
    }
    return index < ACTIONS;
}

/* Step by step, so that it shares nothing with the solver. */
static double cost_by_steps(const struct spate_chain_action *actions, uint32_t choices,
                            struct spate_chain_prices prices)
{
    double cost = 0;
    double reach = 1;
    for (uint32_t state = 0; reach > 1e-14;) {
        const struct spate_chain_action *action =
            &actions[state * ACTIONS + (choices >> (2 * state) & 3)];
        cost += reach * (action->takes.length + prices.report * action->takes.reports +
                         prices.error * action->takes.errors);
        reach *= action->refused;
        state = action->next;
    }
    return cost;
}

static void any_chain_is_solved_as_by_brute_force(void **state)
{
    (void)state;
    struct spate_random random = {1};
    for (int i = 0; i < 100; i++) {
        struct spate_chain_action actions[STATES * ACTIONS];
        for (int j = 0; j < STATES * ACTIONS; j++) {
            actions[j].takes.length = 10 * spate_random_unit(&random);
            actions[j].takes.reports = spate_random_below(&random, 2);
            actions[j].takes.errors = spate_random_unit(&random) / 100;
            actions[j].refused = spate_random_below(&random, 10) / 10.0;
            actions[j].next = spate_random_below(&random, STATES);
        }
        struct spate_chain_prices prices = {i % 7, i % 3 * 500};
        double least = INFINITY;
        for (uint32_t choices = 0; choices < 1U << (2 * STATES); choices++) {
            least = fmin(least, cost_by_steps(actions, choices, prices));
        }
        struct spate_harq_chain chain = {STATES, actions, listed_action};
        struct spate_chain_tally tally = spate_chain_solve(&chain, prices, &policy);
        assert_near(spate_chain_cost(&tally, prices), least, 1e-9);
    }
}

/* The codes are those of the set's bits. */
static double cost_of_rounds(const struct spate_family *family, uint32_t set, double price,
                             double replacement)
{
    double cost = 0;
    struct spate_family_code last = {0, {1}};
    for (uint32_t code = 0; code < CODES; code++) {
        if (set >> code & 1) {
            cost += last.failure[0] * (family->codes[code].length - last.length + price);
            last = family->codes[code];
        }
    }
    return replacement > 0 ? cost + last.failure[0] * replacement : cost / (1 - last.failure[0]);
}

static void priced_rounds_match_brute_force(void **state)
{
    (void)state;
    static struct spate_family family = {.states = 1, .weight = {1}, .count = CODES};
    struct spate_random random = {2};
    for (uint32_t i = 0; i < 300; i++) {
        struct spate_family_code code = {5, {1}};
        for (uint32_t j = 0; j < CODES; j++) {
            code.length += 1 + spate_random_below(&random, 9);
            code.failure[0] *= spate_random_below(&random, 10) / 9.01;
            family.codes[j] = code;
        }
        uint32_t most = 1 + i % SPATE_MAX_ROUNDS;
        double price = i % 5 * 2;
        double replacement = i % 3 * 25;
        double least = INFINITY;
        for (uint32_t set = 1; set < 1U << CODES; set++) {
            if ((uint32_t)__builtin_popcount(set) <= most) {
                least = fmin(least, cost_of_rounds(&family, set, price, replacement));
            }
        }

        double cost;
        struct spate_rounds rounds =
            spate_rounds_cheapest(&family, most, price, replacement, &cost);
        uint32_t set = 0;
        for (uint32_t round = 0; round < rounds.count; round++) {
            set |= 1U << rounds.codes[round];
        }
        assert_in_range(rounds.count, 1, most);
        assert_near(cost, least, 1e-9);
        assert_near(cost_of_rounds(&family, set, price, replacement), least, 1e-9);
    }
}

struct classic_row {
    uint32_t table, length, radius;
    double throughput, reliability, nacks;
};

static void check_classic(const struct classic_row *row, bool doubles, double within)
{
    struct spate_harq_chain chain = spate_punctured_chain(codes[row->table]);
    spate_punctured_classic(codes[row->table], row->length, doubles, &policy);
    struct spate_chain_tally tally = spate_chain_follow(&chain, &policy);
    assert_int_equal(codes[row->table]->radius[row->length], row->radius);
    assert_near(SPATE_PUNCTURED_SYMBOLS / tally.length, row->throughput, within);
    assert_near(-log10(tally.errors), row->reliability, within);
    assert_near(tally.reports - 1, row->nacks, within);
}

static void repeating_has_the_published_figures(void **state)
{
    (void)state;
    static const struct classic_row rows[] = {
        {0, 16, 3, .4658, 7.7293, .0734}, {0, 17, 4, .4602, 7.1245, .0226},
        {0, 18, 4, .4319, 9.2092, .0290}, {0, 19, 5, .4174, 8.6405, .0087},
        {0, 20, 6, .3990, 8.1228, .0024}, {0, 21, 6, .3797, 10.1992, .0033},
        {1, 13, 1, .5320, 8.5284, .1566}, {1, 14, 2, .5543, 7.7346, .0310},
        {1, 15, 3, .5304, 7.0479, .0055}, {1, 16, 3, .4965, 9.4175, .0071},
    };
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        check_classic(&rows[i], false, PRINTED);
    }
}

static void doubling_has_the_published_figures(void **state)
{
    (void)state;
    static const struct classic_row rows[] = {
        {0, 13, 1, .4463, 7.2248, .3788}, {0, 14, 1, .4037, 9.3570, .4154},
        {0, 15, 2, .4504, 8.4845, .1841}, {0, 16, 3, .4699, 7.7601, .0684},
        {0, 17, 4, .4622, 7.1343, .0222}, {0, 18, 4, .4356, 9.2216, .0282},
        {0, 19, 5, .4188, 8.6443, .0086}, {0, 20, 6, .3995, 8.1238, .0024},
        {1, 13, 1, .5420, 8.5916, .1354}, {1, 14, 2, .5548, 7.7479, .0301},
        {1, 15, 3, .5304, 7.0503, .0055},
    };
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        check_classic(&rows[i], true, 2 * PRINTED);
    }
    /* The thesis does not say what follows a second NACK, and only here is one common. */
    check_classic(&(struct classic_row){0, 12, 0, .3881, 8.3359, .7179}, true, 10 * PRINTED);
}

/* The thesis does not print its prices. Any in a range gives the same policy. */
static void prices_give_the_published_policies(void **state)
{
    (void)state;
    static const struct {
        uint32_t table;
        struct spate_chain_prices prices;
        double throughput, nacks;
    } rows[] = {
        {0, {1, 0}, .5690, .6611},    {0, {3, 0}, .5603, .4722},    {0, {6, 0}, .5180, .2089},
        {0, {7, 0}, .4928, .0778},    {0, {19, 0}, .4685, .0248},   {0, {0, 0}, .5917, 2.3210},
        {0, {0, 6e6}, .5807, 2.0775}, {0, {0, 1e7}, .5643, 1.7867}, {0, {0.7, 3e7}, .5312, .6324},
        {0, {0, 6e8}, .5078, .4484},  {1, {0.1, 0}, .6649, .6082},  {1, {0, 0}, .6653, 1.0302},
        {1, {2.5, 0}, .6485, .4679},  {1, {3.5, 0}, .6071, .1722},  {1, {5, 0}, .6021, .1411},
        {1, {10, 0}, .5695, .0357},
    };
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        struct spate_harq_chain chain = spate_punctured_chain(codes[rows[i].table]);
        struct spate_chain_tally tally = spate_chain_solve(&chain, rows[i].prices, &policy);
        assert_near(SPATE_PUNCTURED_SYMBOLS / tally.length, rows[i].throughput, PRINTED);
        assert_near(tally.reports - 1, rows[i].nacks, PRINTED);
    }
}

/* From 15 symbols to 17 the radius grows by 2, so a word accepted at 15 is the same one at 17.
 * To try both must therefore err exactly as often as to send 17 at once. */
static void an_earlier_try_neither_adds_errors_nor_hides_them(void **state)
{
    (void)state;
    struct spate_punctured_odds first = codes[0]->odds[0][0][15];
    double in_turn = first.wrong + first.refused * codes[0]->odds[15][15][17].wrong;
    assert_near(in_turn / codes[0]->odds[0][0][17].wrong, 1, 1e-6);
}

static void limits_are_met_at_the_lowest_prices(void **state)
{
    (void)state;
    struct spate_harq_chain chain = spate_punctured_chain(codes[0]);
    struct spate_chain_prices prices;
    assert_true(spate_chain_constrain(&chain, 1.21, 1, &prices, &policy));
    assert_near(spate_chain_follow(&chain, &policy).reports, 1.2089, PRINTED);
    assert_true(prices.error == 0);
    prices.report *= 0.99;
    assert_true(spate_chain_solve(&chain, prices, &policy).reports > 1.21);

    assert_true(spate_chain_constrain(&chain, 1.7, 1e-8, &prices, &policy));
    struct spate_chain_tally tally = spate_chain_follow(&chain, &policy);
    assert_true(tally.reports <= 1.7 && tally.errors <= 1e-8);
    assert_true(SPATE_PUNCTURED_SYMBOLS / tally.length > 0.53);

    assert_false(spate_chain_constrain(&chain, INFINITY, 1e-20, &prices, &policy));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_chain_is_solved_as_by_brute_force),
        cmocka_unit_test(priced_rounds_match_brute_force),
        cmocka_unit_test(repeating_has_the_published_figures),
        cmocka_unit_test(doubling_has_the_published_figures),
        cmocka_unit_test(prices_give_the_published_policies),
        cmocka_unit_test(an_earlier_try_neither_adds_errors_nor_hides_them),
        cmocka_unit_test(limits_are_met_at_the_lowest_prices),
    };
    return cmocka_run_group_tests(tests, make_codes, free_codes);
}

/* The designers, against brute force and against values worked out apart from them. */
#include <math.h>
#include <stdlib.h>

#include "codec/protect/increment.h"
#include "codec/protect/interleave.h"
#include "codec/protect/policy.h"
#include "codec/random.h"
#include "tests/unit/unit.h"

enum { MOST_BLOCKS = 1024, SMALL_BLOCKS = 5, SMALL_CODES = 4 };

static const struct spate_losses FIFTH = {1, {0.2}, {1}};
static const struct spate_losses COMPOUND = {
    7, {0, 0.01, 0.05, 0.1, 0.2, 0.3, 0.4}, {0.05, 0.05, 0.15, 0.15, 0.25, 0.2, 0.15}};

#define assert_near(a, b, within) assert_true(fabs((a) - (b)) <= (within))

struct bench {
    struct spate_family family;
    double rewards[MOST_BLOCKS];
    struct spate_policy_problem problem;
};

/* Chande's (n, 4) codes, and a reward of 1 for each block. */
static void set_up(struct bench *bench, const struct spate_losses *losses, uint32_t budget)
{
    struct spate_odds *odds = spate_odds_new(losses);
    spate_family_of_part(&bench->family, odds, 0, 4, 31);
    free(odds);
    for (size_t i = 0; i < MOST_BLOCKS; i++) {
        bench->rewards[i] = 1;
    }
    bench->problem =
        (struct spate_policy_problem){&bench->family, bench->rewards, MOST_BLOCKS, budget};
}

/* Codes of uneven lengths, as a family for bit errors has. */
static void draw_small(struct bench *bench, uint32_t codes, struct spate_random *random)
{
    struct spate_family *family = &bench->family;
    uint32_t grain = 1 + spate_random_below(random, 3);
    struct spate_family_code code = {grain, {1}};
    family->states = 1;
    family->weight[0] = 1;
    for (family->count = 0; family->count < codes; family->count++) {
        code.length += grain * (1 + spate_random_below(random, 3));
        code.failure[0] *= spate_random_unit(random);
        family->codes[family->count] = code;
    }
    for (size_t i = 0; i < SMALL_BLOCKS; i++) {
        bench->rewards[i] = spate_random_below(random, 4) == 0 ? 0 : spate_random_unit(random);
    }
    uint32_t budget = family->codes[0].length + spate_random_below(random, 30 * grain);
    bench->problem = (struct spate_policy_problem){family, bench->rewards, SMALL_BLOCKS, budget};
}

static uint32_t length_of(const struct bench *bench, const struct spate_policy *policy,
                          uint32_t block)
{
    return bench->family.codes[policy->codes[block]].length;
}

/* Also checks that it keeps to the budget. */
static double design(spate_policy_designer *designer, const struct bench *bench,
                     struct spate_policy *policy)
{
    assert_true(designer(&bench->problem, policy));
    uint32_t total = 0;
    for (uint32_t block = 0; block < policy->blocks; block++) {
        total += length_of(bench, policy, block);
    }
    assert_in_range(total, 1, bench->problem.budget);
    return spate_policy_value(&bench->problem, policy);
}

static double value_by(spate_policy_designer *designer, const struct bench *bench)
{
    struct spate_policy policy;
    double value = design(designer, bench, &policy);
    spate_policy_free(&policy);
    return value;
}

static double brute_force(const struct bench *bench)
{
    double best = 0;
    for (uint32_t choice = 0; choice < 1U << (2 * SMALL_BLOCKS); choice++) {
        double value = 0;
        double reach = 1;
        uint32_t spent = 0;
        for (uint32_t block = 0; block < SMALL_BLOCKS; block++) {
            const struct spate_family_code *code = &bench->family.codes[choice >> (2 * block) & 3];
            spent += code->length;
            reach *= spent <= bench->problem.budget ? 1 - code->failure[0] : 0;
            value += reach * bench->rewards[block];
        }
        best = fmax(best, value);
    }
    return best;
}

static void optimal_matches_brute_force_and_none_beats_it(void **state)
{
    (void)state;
    static struct bench bench;
    struct spate_random random = {1};
    for (int i = 0; i < 300; i++) {
        draw_small(&bench, SMALL_CODES, &random);
        double best = brute_force(&bench);
        assert_near(value_by(spate_policy_optimal, &bench), best, 1e-12);
        assert_true(value_by(spate_policy_equal, &bench) <= best + 1e-12);
        assert_true(value_by(spate_policy_progressive, &bench) <= best + 1e-12);
        assert_true(value_by(spate_policy_compound, &bench) <= best + 1e-12);
    }
}

static void progressive_has_the_known_values(void **state)
{
    (void)state;
    static struct bench bench;
    static const struct {
        uint32_t budget, blocks, longest;
        double value;
    } known[] = {{1024, 109, 10, 100.9288}, {4096, 393, 11, 365.2791}};
    for (size_t i = 0; i < 2; i++) {
        struct spate_policy policy;
        set_up(&bench, &FIFTH, known[i].budget);
        assert_near(design(spate_policy_progressive, &bench, &policy), known[i].value, 5e-5);
        assert_int_equal(policy.blocks, known[i].blocks);
        assert_int_equal(length_of(&bench, &policy, 0), known[i].longest);
        assert_int_equal(length_of(&bench, &policy, policy.blocks - 1), 6);
        spate_policy_free(&policy);
    }
    assert_near(spate_family_failure(&bench.family, 0), 0.5904, 1e-12);
    assert_near(spate_family_failure(&bench.family, 4), 0.0104064, 1e-12);
    assert_near(spate_family_failure(&bench.family, 8), 6.21978e-5, 1e-10);
}

static void each_progressive_stage_is_optimal(void **state)
{
    (void)state;
    static struct bench bench;
    struct spate_policy whole;
    struct spate_policy start;
    set_up(&bench, &FIFTH, 200);
    design(spate_policy_progressive, &bench, &whole);
    assert_true(spate_policy_init(&start, &bench.problem, whole.moves));
    uint32_t stages = 0;
    for (uint32_t i = 0; i < whole.moves; i++) {
        struct spate_piece pieces[200];
        spate_policy_extend(&start, whole.order[i].block, whole.order[i].code);
        if (whole.order[i].sent == 0) {
            bench.problem.budget = spate_policy_pieces(&start, &bench.family, pieces);
            assert_near(spate_policy_value(&bench.problem, &start),
                        value_by(spate_policy_optimal, &bench), 1e-9);
            stages++;
        }
    }
    assert_int_equal(stages, whole.blocks);
    spate_policy_free(&whole);
    spate_policy_free(&start);
}

static void compound_has_the_known_values(void **state)
{
    (void)state;
    static struct bench bench;
    struct spate_policy policy;
    set_up(&bench, &COMPOUND, 1024);
    assert_near(value_by(spate_policy_compound, &bench), 85.39, 0.005);
    assert_near(design(spate_policy_equal, &bench, &policy), 80.15, 0.005);
    assert_int_equal(length_of(&bench, &policy, 0), 11);
    spate_policy_free(&policy);
}

/* The rule as it is stated, by search. */
static void interleaver_takes_the_oldest_packet_that_will_do(void **state)
{
    (void)state;
    enum { PIECES = 200, PARTS = 9, PER_PACKET = 4 };
    struct spate_random random = {2};
    struct spate_piece pieces[PIECES];
    uint32_t packet_of[PIECES];
    uint32_t parts_in[PIECES] = {0};
    uint32_t held[PIECES] = {0};
    uint32_t unfilled[PIECES];
    for (uint32_t i = 0, open = 0; i < PIECES; i++) {
        pieces[i] = (struct spate_piece){spate_random_below(&random, PARTS), i};
        uint32_t packet = 0;
        while (held[packet] == PER_PACKET || parts_in[packet] & 1U << pieces[i].part) {
            packet++;
        }
        parts_in[packet] |= 1U << pieces[i].part;
        open += held[packet]++ == 0;
        open -= held[packet] == PER_PACKET;
        packet_of[i] = packet;
        unfilled[i] = open;
    }

    struct spate_plan plan = {0};
    uint32_t open[PIECES];
    assert_true(spate_interleave_pieces(pieces, PIECES, PER_PACKET, &plan, open));
    assert_memory_equal(open, unfilled, sizeof open);
    assert_int_equal(plan.packet_ends[plan.packets - 1], PIECES);
    for (uint32_t i = 0, packet = 0; i < PIECES; i++) {
        packet += i == plan.packet_ends[packet];
        assert_int_equal(packet_of[plan.pieces[i].id], packet);
    }
    spate_plan_free(&plan);
}

static void rounds_match_brute_force(void **state)
{
    (void)state;
    enum { CODES = 7 };
    static struct bench bench;
    const struct spate_family *family = &bench.family;
    struct spate_random random = {3};
    for (uint32_t i = 0; i < 200; i++) {
        uint32_t most = 1 + i % SPATE_MAX_ROUNDS;
        draw_small(&bench, CODES, &random);
        double shortest = INFINITY;
        double fastest = 0;
        for (uint32_t set = 1; set < 1U << CODES; set++) {
            struct spate_rounds rounds = {0};
            for (uint32_t code = 0; code < CODES; code++) {
                rounds.codes[rounds.count] = code;
                rounds.count += set >> code & 1;
            }
            if (rounds.count <= most) {
                bool ends_last = set >> (CODES - 1);
                shortest =
                    fmin(shortest, ends_last ? spate_rounds_length(&rounds, family, 0) : INFINITY);
                fastest = fmax(fastest, spate_rounds_throughput(&rounds, family));
            }
        }
        struct spate_rounds found = spate_rounds_shortest(family, most, 0);
        assert_near(spate_rounds_length(&found, family, 0), shortest, 1e-12);
        found = spate_rounds_fastest(family, most, 1);
        assert_near(spate_rounds_throughput(&found, family), fastest, 1e-12);
    }
}

static void a_restart_is_priced_in_each_state(void **state)
{
    (void)state;
    static const struct spate_family family = {2, {0.9, 0.1}, 2, {{10, {0.1, 1}}, {30, {0, 0.5}}}};
    struct spate_rounds both = {2, {0, 1}};
    assert_near(spate_rounds_throughput(&both, &family), 0.9 / 12 + 0.1 * 0.5 / 30, 1e-12);
    assert_int_equal(spate_rounds_fastest(&family, 1, 1).codes[0], 0);
    assert_int_equal(spate_rounds_fastest(&family, 1, 0.5).codes[0], 1);
    assert_int_equal(spate_rounds_fastest(&family, 2, 0.4).count, 0);
}

static void increments_follow_loss_bursts_and_rounds(void **state)
{
    (void)state;
    assert_int_equal(spate_part_increment(20, 0, 1, 1), 20);
    assert_int_equal(spate_part_increment(0, 0.2, 1, 1), 0);
    /* Of 4 needed at 20%, 8 fail 1.04% of the time. */
    assert_int_equal(spate_part_increment(4, 0.2, 1, 1), 9);
    /* A loss follows a loss with chance 0.2 * 0.5 + 0.5, and 0.2 * 0.6^6 is the first below 1%. */
    assert_int_equal(spate_part_increment(1, 0.2, 3, 1), 7);
    for (uint32_t rounds = 1; rounds < 4; rounds++) {
        assert_in_range(spate_part_increment(40, 0.3, 1, rounds + 1), 40,
                        spate_part_increment(40, 0.3, 1, rounds) - 1);
    }
    assert_in_range(spate_part_increment(UINT32_MAX, 1, INFINITY, 0), 640, 3000);
    assert_int_equal(spate_part_increment(3, NAN, NAN, UINT32_MAX), 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(optimal_matches_brute_force_and_none_beats_it),
        cmocka_unit_test(progressive_has_the_known_values),
        cmocka_unit_test(each_progressive_stage_is_optimal),
        cmocka_unit_test(compound_has_the_known_values),
        cmocka_unit_test(interleaver_takes_the_oldest_packet_that_will_do),
        cmocka_unit_test(rounds_match_brute_force),
        cmocka_unit_test(a_restart_is_priced_in_each_state),
        cmocka_unit_test(increments_follow_loss_bursts_and_rounds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

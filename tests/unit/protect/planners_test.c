/* Plans keep to their limits, and give what they promise. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "codec/protect/pieces.h"
#include "codec/protect/planners.h"
#include "codec/random.h"
#include "tests/unit/unit.h"

enum { ONE_BIT_A_PIXEL = 31268, OVERHEAD = 45 };

static const struct spate_losses MIXED = {5, {0, 0.1, 0.2, 0.3, 0.4}, {0.2, 0.2, 0.2, 0.2, 0.2}};

/* A typical photo of 512 by 512, with a stream of up to `longest`. The curve is shared. */
static struct spate_situation situation_for(uint64_t budget, uint32_t packet_bytes,
                                            uint32_t longest, const struct spate_losses *losses)
{
    static struct spate_curve curve;
    uint32_t targets[SPATE_MAX_STEPS];
    uint32_t count = spate_plan_ladder(budget, losses, targets);
    curve = (struct spate_curve){.blank_db = 14.5};
    for (uint32_t i = 0; i < count && targets[i] <= longest; i++) {
        curve.steps[curve.count++] =
            (struct spate_step){targets[i], 40.3 + 3.1 * log2((targets[i] + 200) / 32768.0)};
    }
    return (struct spate_situation){&curve, *losses, budget, packet_bytes, OVERHEAD, 48, false};
}

/* Returns the bytes that it takes. */
static uint64_t check_limits(const struct spate_plan *plan, const struct spate_situation *situation)
{
    assert_true(spate_shape_is_sound(&plan->shape));
    uint32_t shape_bytes = 0;
    for (uint32_t i = 0; i < plan->shape.count; i++) {
        shape_bytes += spate_varint_bytes(plan->shape.numbers[i]);
    }
    assert_in_range(shape_bytes, 1, situation->shape_bytes);

    uint32_t parts = spate_shape_parts(&plan->shape);
    uint64_t total = 0;
    for (uint32_t packet = 0, i = 0; packet < plan->packets; packet++) {
        uint32_t bytes = 0;
        for (; i < plan->packet_ends[packet]; i++) {
            assert_in_range(plan->pieces[i].part, 0, parts - 1);
            bytes += spate_varint_bytes(spate_piece_label(plan->pieces[i], parts)) +
                     spate_shape_part(&plan->shape, plan->pieces[i].part).symbol_bytes;
        }
        assert_in_range(bytes, 1, situation->packet_bytes);
        total += bytes + OVERHEAD;
    }
    assert_in_range(total, 0, situation->budget_bytes);
    return total;
}

static struct spate_plan make(enum spate_protection protection,
                              const struct spate_situation *situation)
{
    struct spate_plan plan;
    assert_int_equal(spate_plan_make(protection, situation, &plan), 0);
    assert_int_not_equal(plan.protection, SPATE_PROTECT_AUTO);
    check_limits(&plan, situation);
    return plan;
}

/* Through the real coders. */
static uint32_t receive(const struct spate_plan *plan, struct spate_scatter *scatter,
                        const uint8_t *stream, double loss, struct spate_random *random)
{
    struct spate_gather *gather = spate_gather_new(&plan->shape);
    for (uint32_t packet = 0, i = 0; packet < plan->packets; i = plan->packet_ends[packet++]) {
        for (bool arrives = spate_random_unit(random) >= loss;
             arrives && i < plan->packet_ends[packet]; i++) {
            uint8_t data[1420];
            if (spate_gather_needs(gather, plan->pieces[i].part) != 0) {
                spate_scatter_piece(scatter, plan->pieces[i], data);
                spate_gather_add(gather, plan->pieces[i], data);
            }
        }
    }
    while (spate_gather_resume(gather)) {
    }
    uint32_t prefix = spate_gather_prefix(gather);
    assert_int_equal(memcmp(spate_gather_bytes(gather), stream, prefix), 0);
    spate_gather_free(gather);
    return prefix;
}

static void check_promise(const struct spate_plan *plan, const struct spate_situation *situation,
                          uint32_t runs, double slack)
{
    struct spate_random random = {1};
    uint32_t bytes = spate_shape_bytes(&plan->shape);
    uint8_t *stream = test_malloc(bytes);
    for (uint32_t i = 0; i < bytes; i++) {
        stream[i] = (uint8_t)spate_random_next(&random);
    }
    struct spate_scatter *scatter = spate_scatter_new(&plan->shape, stream, bytes);
    double mean = 0;
    double square = 0;
    for (uint32_t run = 0; run < runs; run++) {
        double db = 0;
        for (uint32_t i = 0; i < situation->losses.count; i++) {
            uint32_t prefix = receive(plan, scatter, stream, situation->losses.loss[i], &random);
            db += situation->losses.weight[i] * spate_curve_at(situation->curve, prefix);
        }
        mean += db / runs;
        square += db * db / runs;
    }
    double error = sqrt(fmax(0, square - mean * mean) / runs);
    assert_true(fabs(mean - plan->expected_db) < slack + 3.5 * error);
    spate_scatter_free(scatter);
    test_free(stream);
}

static void every_method_gives_what_it_promises(void **state)
{
    (void)state;
    static const struct spate_losses losses = {2, {0.1, 0.4}, {0.5, 0.5}};
    struct spate_situation situation = situation_for(6000, 400, UINT32_MAX, &losses);
    for (enum spate_protection method = SPATE_PROTECT_EQUAL; method < SPATE_PROTECTIONS; method++) {
        struct spate_plan plan = make(method, &situation);
        assert_int_equal(plan.protection, method);
        if (method != SPATE_PROTECT_FEEDBACK) {
            check_promise(&plan, &situation, 300, method > SPATE_PROTECT_FEEDBACK ? 0.3 : 0.03);
        }
        spate_plan_free(&plan);
    }
}

/* Riders of each kind, a tier of several parts, and steps that end within parts. */
static void the_forecast_and_the_cost_match_the_packets(void **state)
{
    (void)state;
    struct spate_tier each[] = {{1, 1, 208, 8, true, 2},
                                {1, 2, 112, 12, true, 0},
                                {1, 12, 64, 30, true, 0},
                                {1, 18, 96, 30, false, 0},
                                {3, 8, 160, 14, false, 0}};
    struct spate_tiers tiers = {each, 5};
    struct spate_situation situation = situation_for(19000, 1420, UINT32_MAX, &MIXED);
    struct spate_odds *odds = spate_odds_new(&MIXED);
    struct spate_plan plan = {0};
    assert_int_equal(spate_plan_from_tiers(tiers, &situation, odds, &plan), 0);
    assert_int_equal(check_limits(&plan, &situation), spate_tiers_cost(tiers, &situation));
    double db = 0;
    for (uint32_t i = 0; i < MIXED.count; i++) {
        db += MIXED.weight[i] *
              spate_plan_sample(&plan, situation.curve, plan.packets, MIXED.loss[i], 10000);
    }
    assert_true(fabs(db - plan.expected_db) < 0.02);
    spate_plan_free(&plan);
    free(odds);
}

static void the_default_is_good_early_and_has_no_cliff(void **state)
{
    (void)state;
    struct spate_situation situation = situation_for(ONE_BIT_A_PIXEL, 1420, UINT32_MAX, &MIXED);
    const struct spate_curve *curve = situation.curve;
    struct spate_plan plan = make(SPATE_PROTECT_AUTO, &situation);
    struct spate_plan equal = make(SPATE_PROTECT_EQUAL, &situation);
    assert_true(plan.expected_db > 36.2);
    assert_true(plan.expected_db > equal.expected_db - SPATE_EARLY_PICTURE_DB);
    assert_true(spate_plan_sample(&plan, curve, plan.packets, 0.5, 500) >
                spate_plan_sample(&equal, curve, equal.packets, 0.5, 500) + 2);

    assert_true(spate_plan_sample(&plan, curve, 3, 0, 1) >= curve->steps[0].db);

    const struct spate_curve has_picture = {0, 1, {{curve->steps[0].end, 1}}};
    assert_true(spate_plan_sample(&plan, &has_picture, 8, 0.2, 500) > 0.9);
    assert_true(spate_plan_sample(&plan, &has_picture, plan.packets / 3, 0.4, 500) > 0.85);
    uint32_t rises = 0;
    for (uint32_t packets = 1; packets <= plan.packets; packets++) {
        rises += spate_plan_sample(&plan, curve, packets, 0, 1) >
                 spate_plan_sample(&plan, curve, packets - 1, 0, 1);
    }
    assert_true(rises >= 7);
    spate_plan_free(&plan);
    spate_plan_free(&equal);
}

static void plans_keep_to_their_limits_at_the_extremes(void **state)
{
    (void)state;
    static const struct spate_losses unknown = {0};
    static const struct spate_losses hopeless = {1, {1}, {1}};
    static const struct {
        enum spate_protection method;
        uint32_t budget, packet_bytes;
        const struct spate_losses *losses;
    } cases[] = {
        {SPATE_PROTECT_AUTO, 16 << 20, 1420, &MIXED},
        {SPATE_PROTECT_EQUAL, 16 << 20, 64, &unknown},
        {SPATE_PROTECT_OPTIMAL, 1000, 110, &unknown},
        {SPATE_PROTECT_COMPOUND, 1000, 9000, &hopeless},
        {SPATE_PROTECT_LAYERED, 1000, 64, &hopeless},
        {SPATE_PROTECT_PROGRESSIVE, 16 << 20, 110, &MIXED},
        {SPATE_PROTECT_FEEDBACK, 16 << 20, 64, &MIXED},
        {SPATE_PROTECT_FEEDBACK, 1000, 9000, &unknown},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct spate_situation situation =
            situation_for(cases[i].budget, cases[i].packet_bytes, UINT32_MAX, cases[i].losses);
        struct spate_plan plan = make(cases[i].method, &situation);
        assert_true(plan.expected_db >= situation.curve->blank_db);
        spate_plan_free(&plan);
    }
}

static void a_budget_must_hold_the_first_step(void **state)
{
    (void)state;
    static const struct spate_curve curve = {14.5, 1, {{320, 22}}};
    struct spate_situation situation = {&curve, MIXED, 0, 1420, OVERHEAD, 48, false};
    for (enum spate_protection method = 0; method <= SPATE_PROTECT_FEEDBACK; method++) {
        struct spate_plan plan;
        situation.budget_bytes = 320 + OVERHEAD;
        assert_int_equal(spate_plan_make(method, &situation, &plan), SPATE_PLAN_NO_ROOM);
        assert_null(plan.pieces);
        situation.budget_bytes += 2;
        plan = make(method, &situation);
        assert_true(plan.expected_db > curve.blank_db);
        spate_plan_free(&plan);
    }
}

static void a_short_stream_leaves_the_budget_unspent(void **state)
{
    (void)state;
    struct spate_situation situation = situation_for(1000000, 1420, 3000, &MIXED);
    const struct spate_step *last = &situation.curve->steps[situation.curve->count - 1];
    for (enum spate_protection method = 0; method <= SPATE_PROTECT_COMPOUND; method++) {
        struct spate_plan plan = make(method, &situation);
        assert_true(plan.expected_db > last->db - 0.05);
        assert_in_range(check_limits(&plan, &situation), last->end, 12 * last->end);
        spate_plan_free(&plan);
    }
}

static void parts_for_feedback_start_small_and_grow(void **state)
{
    (void)state;
    struct spate_situation situation = situation_for(2000000, 1420, UINT32_MAX, &MIXED);
    situation.has_feedback = true;
    struct spate_plan plan = make(SPATE_PROTECT_AUTO, &situation);
    assert_int_equal(plan.protection, SPATE_PROTECT_FEEDBACK);
    assert_int_equal(plan.packets, 0);
    uint32_t parts = spate_shape_parts(&plan.shape);
    assert_int_equal(spate_shape_part(&plan.shape, 0).k, 1);
    assert_int_equal(spate_shape_part(&plan.shape, parts - 2).k, SPATE_PART_MAX_SYMBOLS);
    assert_true(spate_shape_bytes(&plan.shape) >=
                situation.curve->steps[situation.curve->count - 1].end);
    spate_plan_free(&plan);
}

static void ladders_rise_within_the_budget(void **state)
{
    (void)state;
    static const struct spate_losses choices[] = {{0}, {1, {1}, {1}}, {2, {0, 0.99}, {0.5, 0.5}}};
    for (uint64_t budget = 1; budget < UINT64_MAX / 3; budget *= 3) {
        for (size_t i = 0; i < sizeof choices / sizeof *choices; i++) {
            uint32_t targets[SPATE_MAX_STEPS];
            uint32_t count = spate_plan_ladder(budget, &choices[i], targets);
            assert_in_range(count, 1, SPATE_MAX_STEPS);
            assert_in_range(targets[0], 1, 500);
            for (uint32_t step = 1; step < count; step++) {
                assert_in_range(targets[step], targets[step - 1] + 1, budget);
            }
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_method_gives_what_it_promises),
        cmocka_unit_test(the_forecast_and_the_cost_match_the_packets),
        cmocka_unit_test(the_default_is_good_early_and_has_no_cliff),
        cmocka_unit_test(plans_keep_to_their_limits_at_the_extremes),
        cmocka_unit_test(a_budget_must_hold_the_first_step),
        cmocka_unit_test(a_short_stream_leaves_the_budget_unspent),
        cmocka_unit_test(parts_for_feedback_start_small_and_grow),
        cmocka_unit_test(ladders_rise_within_the_budget),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

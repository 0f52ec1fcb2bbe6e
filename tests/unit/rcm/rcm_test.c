#include "tests/unit/unit.h"

#include <string.h>

#include "codec/radio/air.h"
#include "codec/rcm/burst.h"
#include "codec/rcm/nodes.h"
#include "codec/soft/gaussian.h"

static void draw_lanes(spate_lanes *values, uint32_t count, double size,
                       struct spate_random *random)
{
    for (uint32_t i = 0; i < count * SPATE_LANES; i++) {
        values[i / SPATE_LANES][i % SPATE_LANES] = (float)(size * spate_random_gaussian(random));
    }
}

static double chance_of(double llr, uint32_t bit)
{
    return 1 / (1 + exp(bit != 0 ? llr : -llr));
}

static double weight_at(const struct spate_rcm_node *node, uint32_t edge)
{
    return edge % 2 == 0 ? node->weights[edge] : -node->weights[edge];
}

/* Goes through every setting of the bits, whose chances and sums are tabled by doubling. */
static double by_brute_force(const struct spate_rcm_node *node, const spate_lanes *in,
                             uint32_t lane, uint32_t asked, double heard, double variance)
{
    static double chances[1 << 15];
    static double sums[1 << 15];
    uint32_t count = 1;
    chances[0] = 1;
    sums[0] = 0;
    for (uint32_t edge = 0; edge < node->edges; edge++) {
        double one = chance_of(in[edge][lane], 1);
        for (uint32_t i = 0; edge != asked && i < count; i++) {
            chances[count + i] = chances[i] * one;
            sums[count + i] = sums[i] + weight_at(node, edge);
            chances[i] *= 1 - one;
        }
        count *= edge != asked ? 2 : 1;
    }
    double given[2] = {0};
    for (uint32_t i = 0; i < 2 * count; i++) {
        double off = heard - sums[i / 2] - i % 2 * weight_at(node, asked);
        given[i % 2] += chances[i / 2] * exp(-off * off / (2 * variance));
    }
    return log(given[0] / given[1]);
}

static void the_exact_node_agrees_with_brute_force(void **state)
{
    (void)state;
    const struct spate_rcm_weights *sets[] = {&spate_rcm_1244, &spate_rcm_2348, &spate_rcm_23710,
                                              &spate_rcm_12};
    struct spate_random random = {1};
    for (uint32_t set = 0; set < 4; set++) {
        struct spate_rcm_node node = spate_rcm_node_of(sets[set]);
        spate_lanes in[SPATE_RCM_MOST_EDGES];
        spate_lanes out[SPATE_RCM_MOST_EDGES];
        spate_lanes likelihoods[SPATE_RCM_MOST_VALUES];
        spate_lanes heard = {0.3F, -2.6F, 4.1F, 7};
        spate_lanes variance = {0.1F, 0.5F, 2, 30};
        draw_lanes(in, node.edges, 3, &random);
        spate_rcm_weigh(&node, heard, variance, likelihoods);
        spate_rcm_exact_node(&node, likelihoods, in, out);
        for (uint32_t edge = 0; edge < node.edges; edge++) {
            for (uint32_t lane = 0; lane < SPATE_LANES; lane++) {
                double wanted = by_brute_force(&node, in, lane, edge, heard[lane], variance[lane]);
                assert_true(fabs(out[edge][lane] - wanted) < 2e-3);
            }
        }
    }
}

static void the_gaussian_and_parity_nodes_follow_their_formulas(void **state)
{
    (void)state;
    struct spate_rcm_node node = spate_rcm_node_of(&spate_rcm_2348);
    spate_lanes in[8];
    spate_lanes gaussian[8];
    spate_lanes parity[8];
    draw_lanes(in, 8, 5, &(struct spate_random){2});
    spate_rcm_gaussian_node(&node, spate_lanes_of(1.5F), spate_lanes_of(4), in, gaussian);
    spate_rcm_parity_node(8, spate_rcm_leaning(spate_lanes_of(-3)), in, parity);
    for (uint32_t i = 0; i < 8 * SPATE_LANES; i++) {
        uint32_t asked = i / SPATE_LANES;
        uint32_t lane = i % SPATE_LANES;
        double rest = 1.5;
        double variance = 4;
        double leaning = tanh(-1.5);
        for (uint32_t edge = (asked + 1) % 8; edge != asked; edge = (edge + 1) % 8) {
            double one = chance_of(in[edge][lane], 1);
            rest -= weight_at(&node, edge) * one;
            variance += pow(weight_at(&node, edge), 2) * one * (1 - one);
            leaning *= 1 - 2 * one;
        }
        double weight = weight_at(&node, asked);
        assert_true(fabs(gaussian[asked][lane] - weight * (weight - 2 * rest) / (2 * variance)) <
                    5e-3);
        assert_true(fabs(parity[asked][lane] - 2 * atanh(leaning)) < 2e-3);
    }
}

static void each_bit_is_in_as_many_different_checks_as_asked(void **state)
{
    (void)state;
    struct spate_arena arena = {0};
    struct spate_lists checks;
    assert_true(spate_rcm_draw_checks(&checks, &arena, 100, 7, 5, &(struct spate_random){3}));
    uint32_t holders[100] = {0};
    for (uint32_t check = 0; check < 7; check++) {
        struct spate_list list = spate_lists_at(&checks, check);
        assert_in_range(list.count, 71, 72);
        for (uint32_t i = 0; i < list.count; i++) {
            holders[list.items[i]] |= 1U << check;
        }
    }
    for (uint32_t bit = 0; bit < 100; bit++) {
        assert_int_equal(__builtin_popcount(holders[bit]), 5);
    }
    spate_arena_free(&arena);
}

/* Of the two blocks, the first would have all the ones but for the shuffle. */
static void any_prefix_serves_all_blocks_at_an_even_power(void **state)
{
    (void)state;
    enum { BYTES = 8200, SAMPLES = 20000, STRETCH = 2000 };
    static uint8_t source[BYTES];
    static uint8_t copy[BYTES];
    static float complex samples[SAMPLES];
    memset(source, 0xff, BYTES / 5);
    struct spate_arena arena = {0};
    struct spate_rcm_plan plan = {BYTES, 13000, .samples = SAMPLES};
    assert_true(spate_rcm_is_sound(&plan) && spate_rcm_encode(&plan, &arena, source, samples));
    for (size_t first = 0; first < SAMPLES; first += STRETCH) {
        double power = 0;
        for (size_t i = first; i < first + STRETCH; i++) {
            power += spate_power_of(samples[i]) / STRETCH;
        }
        assert_true(fabs(power - 1) < 0.1);
    }
    struct spate_rcm_heard heard = {samples, 11001, .noise = spate_power_of_db(-20)};
    spate_add_noise(samples, SAMPLES, heard.noise, &(struct spate_random){4});
    assert_int_equal(spate_rcm_decode(&plan, &arena, &heard, copy), SPATE_RCM_DONE);
    assert_memory_equal(copy, source, BYTES);
    heard.count = 1000;
    assert_int_equal(spate_rcm_decode(&plan, &arena, &heard, copy), SPATE_RCM_TOO_NOISY);
    spate_arena_free(&arena);
}

static void plans_that_no_encoder_makes_are_unsound(void **state)
{
    (void)state;
    const struct spate_rcm_plan plans[] = {
        {1000, SPATE_RCM_SPARSEST - 1, false, 100},
        {1000, SPATE_RCM_DENSE + 1, false, 100},
        {1000, SPATE_RCM_DENSE, true, 100},
        {1000, SPATE_RCM_DENSE, false, 56001},
        {100, SPATE_RCM_SPARSEST, false, 100},
        {10000, SPATE_RCM_DENSE, false, 101},
        {SPATE_RCM_MOST_BYTES + 1, SPATE_RCM_DENSE, false, 170},
    };
    for (size_t i = 0; i < sizeof plans / sizeof *plans; i++) {
        assert_false(spate_rcm_is_sound(&plans[i]));
    }
    assert_true(spate_rcm_is_sound(&(struct spate_rcm_plan){1000, SPATE_RCM_DENSE, false, 56000}));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_exact_node_agrees_with_brute_force),
        cmocka_unit_test(the_gaussian_and_parity_nodes_follow_their_formulas),
        cmocka_unit_test(each_bit_is_in_as_many_different_checks_as_asked),
        cmocka_unit_test(any_prefix_serves_all_blocks_at_an_even_power),
        cmocka_unit_test(plans_that_no_encoder_makes_are_unsound),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

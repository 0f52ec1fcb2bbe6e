#include <stdlib.h>
#include <string.h>

#include "client/schemes/joint/ira_optimiser.h"
#include "client/schemes/joint/linked_optimiser.h"
#include "codec/joint/block.h"
#include "codec/joint/curve.h"
#include "codec/joint/published.h"
#include "codec/joint/word.h"
#include "codec/multiedge/information.h"
#include "codec/soft/bpsk.h"
#include "proto/channel/damage.h"
#include "tests/unit/soft/near.h"

#define FORM(name) SPATE_JOINT_FORM(SPATE_JOINT_##name)
#define THESIS_SNR_DB (-2.7875) /* a noise variance of 0.95 */

static const struct spate_joint_watch unwatched = {0};

static double sum_of(const struct spate_joint_shares *shares)
{
    double sum = 0;
    for (uint32_t i = 0; i < shares->count; i++) {
        sum += shares->each[i].edges;
    }
    return sum;
}

static void published_ira_codes_have_their_rates_and_limits(void **state)
{
    (void)state;
    static const double limits[3][2] = {{-4.14, -3.47}, {-1.81, -0.73}, {-0.62, 0.76}};
    for (unsigned i = 0; i < 3; i++) {
        double bias = 0.1 * (i + 1);
        for (unsigned which = 0; which < 2; which++) {
            const struct spate_ira_profile *profile = spate_published_ira(which, bias);
            assert_int_equal(profile->is_systematic, which);
            assert_near(sum_of(&profile->sources), 1, 1e-4);
            assert_near(spate_ira_expansion(profile), 2, 0.005);
            double limit = spate_joint_limit_db(which ? SPATE_JOINT_RAYLEIGH : SPATE_JOINT_GAUSSIAN,
                                                spate_binary_entropy(bias) / 2);
            assert_near(limit + 10 * log10(2), limits[i][which], 0.006);
        }
    }
    assert_near(spate_ira_expansion(&spate_published_ira_for_flips), 0.5, 0.002);
    assert_near(spate_joint_capacity((struct spate_joint_channel){SPATE_JOINT_FLIPS, 0.03}) / 2,
                0.403, 0.0005);
    assert_near(spate_binary_entropy(0.066), 0.351, 0.0005);
}

static void assert_bits(const struct spate_joint_kinds *kinds, const uint32_t *bits, uint32_t count)
{
    assert_int_equal(kinds->count, count);
    for (uint32_t i = 0; i < count; i++) {
        assert_in_range(kinds->each[i].bits, bits[i] - 1, bits[i] + 1);
    }
}

static void published_linked_codes_have_their_rates_and_counts(void **state)
{
    (void)state;
    assert_near(spate_linked_source_rate(&spate_published_linked), 0.23614, 1e-5);
    assert_near(spate_linked_channel_rate(&spate_published_linked), 0.48054, 1e-5);
    assert_near(linked_rate(&spate_published_linked), 2.0349, 1e-4);
    assert_near(linked_rate(&spate_published_cautious), 1.7595, 1e-4);
    struct spate_joint_channel channel = {SPATE_JOINT_GAUSSIAN, THESIS_SNR_DB};
    assert_near(spate_joint_capacity(channel), 0.5027, 1e-4);
    assert_near(spate_binary_entropy(0.03), 0.19439, 1e-5);
    assert_near(spate_joint_llr(0.03), 3.476, 1e-3);

    struct spate_joint_code code = spate_linked_code(&spate_published_linked, 3200);
    assert_bits(&code.sources, (uint32_t[]){291, 817, 1222, 383, 366, 121}, 6);
    assert_bits(&code.syndromes, (uint32_t[]){13, 507, 167, 69}, 4);
    assert_int_equal(spate_joint_bits(&code.syndromes), 756);
    assert_int_equal(spate_joint_sent(&code), 1573);

    code = spate_linked_code(&spate_published_cautious, 3200);
    assert_bits(&code.sources, (uint32_t[]){336, 945, 1709, 210}, 4);
    assert_int_equal(spate_joint_bits(&code.syndromes), 874);
    assert_int_equal(spate_joint_sent(&code), 1819);
}

static void words_satisfy_every_check_and_bits_have_their_degrees(void **state)
{
    (void)state;
    struct spate_joint_code code = spate_linked_code(&spate_published_linked, 3200);
    struct spate_joint_word word;
    assert_true(spate_joint_word_start(&word, &code, 7));
    struct spate_random random = {1};
    for (uint32_t node = 0; node < word.sources; node++) {
        word.bits[node] = (uint8_t)spate_random_below(&random, 2);
    }
    spate_joint_word_encode(&word);

    uint32_t sums[1573] = {0};
    uint32_t degrees[1573][3] = {0};
    for (uint32_t i = 0; i < word.matrix->count; i++) {
        struct spate_edge edge = word.matrix->edges[i];
        sums[edge.check] += word.bits[edge.node];
        degrees[edge.check][(edge.node >= 3200) + (edge.node >= 3200 + 756)]++;
    }
    for (uint32_t check = 0; check < 1573; check++) {
        assert_int_equal(sums[check] % 2, 0);
        if (check < 756) {
            assert_in_range(degrees[check][0], 20, 23);
            assert_int_equal(degrees[check][1], 1);
        } else {
            assert_in_range(degrees[check][0], 0, 2);
            assert_in_range(degrees[check][1], 3, 5);
            assert_int_equal(degrees[check][2], check > 756 ? 2 : 1);
        }
    }
    spate_joint_word_end(&word);
}

static void evolution_finds_known_thresholds(void **state)
{
    (void)state;
    /* Its syndromes are certain, so this is the regular (3,6) code under flips. */
    struct spate_joint_code regular = {{1, {{2000, {3, 0}}}}, {1, {{1000, {1, 0}}}}, 1, false};
    struct spate_joint_task task = {0, {SPATE_JOINT_FLIPS, 0}, 300, 1e-6};
    assert_near(spate_joint_most_bias(&regular, task), 0.084, 0.0005);

    /* Liveris's words of 100,000 bits worked at 0.83 dB above the limit of -4.82 dB. */
    struct spate_density_grid grid;
    spate_density_grid_init(&grid);
    struct spate_joint_code code = spate_ira_code(spate_published_ira(false, 0.2), 100000);
    task = (struct spate_joint_task){0.2, {SPATE_JOINT_GAUSSIAN, -4.82 + 0.6}, 200, 1e-5};
    assert_true(spate_joint_converges(&grid, &code, task));
    task.channel.level = -4.82 + 0.3;
    assert_false(spate_joint_converges(&grid, &code, task));
}

static void doubt_starts_at_the_entropy_and_follows_the_j_function(void **state)
{
    (void)state;
    struct spate_doubt_curve curve;
    spate_doubt_curve_init(&curve, SPATE_DOUBT_INFORMATION, 0.03, 0.5);
    assert_near(spate_doubt_at(&curve, 0), 0.19439, 1e-5);
    spate_doubt_curve_init(&curve, SPATE_DOUBT_INFORMATION, 0.5, 0.5);
    for (unsigned sigma = 1; sigma < 6; sigma++) {
        double doubt = spate_doubt_at(&curve, sigma * sigma / 2.0);
        assert_near(1 - doubt, spate_llr_information(sigma), 0.001);
        assert_near(spate_doubt_mean(&curve, doubt), sigma * sigma / 2.0, 1e-6);
    }
}

static void the_ira_design_matches_the_published_one(void **state)
{
    (void)state;
    struct ira_goal goal = {.task = {0.2, {SPATE_JOINT_GAUSSIAN, 0}, 200, 1e-5},
                            .expansion = 2,
                            .is_systematic = true,
                            .check_degree = 9,
                            .most_degree = 50,
                            .is_all_gaussian = true};
    struct spate_ira_profile profile;
    assert_true(ira_optimise(&profile, &goal));
    assert_near(spate_ira_expansion(&profile), 2, 0.003);
    assert_int_equal(profile.sources.each[0].degree, 3);
    assert_near(profile.sources.each[0].edges, 0.21391, 0.01);
    assert_in_range(profile.sources.each[1].degree, 10, 12);

    goal.expansion = 1.3; /* bits of degree 3 alone would send more */
    assert_false(ira_optimise(&profile, &goal));
}

static void the_linked_design_matches_the_published_one(void **state)
{
    (void)state;
    struct linked_goal goal = {0.03, THESIS_SNR_DB, 22, 6, 30, false};
    struct spate_linked_profile profile;
    assert_true(linked_optimise(&profile, &goal));
    const struct spate_joint_shares *published = &spate_published_linked.channel;
    assert_int_equal(profile.channel.count, published->count);
    for (uint32_t i = 0; i < published->count; i++) {
        assert_int_equal(profile.channel.each[i].degree, published->each[i].degree);
        assert_int_equal(profile.channel.each[i].is_linked, published->each[i].is_linked);
        assert_near(profile.channel.each[i].edges, published->each[i].edges, 0.011);
    }
    assert_true(linked_rate(&profile) > 2.03 && linked_rate(&profile) < 2.586);

    double twos = 0;
    double links = 0;
    for (uint32_t i = 0; i < profile.sources.count; i++) {
        struct spate_joint_share share = profile.sources.each[i];
        twos += share.degree == 2 ? share.edges : 0;
        links += share.is_linked ? share.edges / share.degree : 0;
    }
    assert_true(twos < 0.13957);
    assert_near(links, 0.04914, 1e-4);
}

static void unsound_plans_are_refused(void **state)
{
    (void)state;
    const struct spate_joint_plan good = {.bytes = 1000,
                                          .words = 2,
                                          .form = SPATE_JOINT_LINKED,
                                          .degrees = {3, 12, 4},
                                          .syndromes = 900,
                                          .parities = 35000,
                                          .bias = 1 << 23,
                                          .ber = 1 << 14};
    uint8_t terms[SPATE_JOINT_PLAN_BYTES];
    struct spate_joint_plan plan;
    spate_joint_plan_write(&good, terms);
    assert_true(spate_joint_plan_read(&plan, 1000, terms));
    assert_int_equal(spate_joint_body_bytes(&plan), 2 * (900 + 35000) / 8);
    assert_false(spate_joint_plan_read(&plan, 0, terms));
    assert_false(spate_joint_plan_read(&plan, 70000, terms)); /* words too long */

    terms[3] = 32;
    terms[4] = 5;
    assert_false(spate_joint_plan_read(&plan, 1000, terms)); /* too many edges */

    static const uint8_t faults[][2] = {
        {0, 0x82}, {0, 3}, {0, 1},  {1, 0},  {2, 1},     {2, 13},    {3, 33},
        {4, 17},   {7, 1}, {10, 1}, {11, 1}, {13, 0xff}, {15, 0x80},
    };
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
        spate_joint_plan_write(&good, terms);
        terms[faults[i][0]] = faults[i][1];
        assert_false(spate_joint_plan_read(&plan, 1000, terms));
    }
}

static void the_hardest_goals_have_sound_plans(void **state)
{
    (void)state;
    static const struct spate_joint_goal goals[] = {
        {SPATE_JOINT_MOST_BLOCK, 0.5, {SPATE_JOINT_FLIPS, SPATE_JOINT_MOST_BER}, FORM(PARITY_ONLY)},
        {SPATE_JOINT_MOST_BLOCK, 0, {SPATE_JOINT_FLIPS, 0}, FORM(LINKED)},
        {1, 0.5, {SPATE_JOINT_GAUSSIAN, SPATE_JOINT_LEAST_SNR_DB}, FORM(SYSTEMATIC)},
    };
    for (size_t i = 0; i < sizeof goals / sizeof *goals; i++) {
        struct spate_joint_plan plan = spate_joint_plan_for(goals[i]);
        uint8_t terms[SPATE_JOINT_PLAN_BYTES];
        spate_joint_plan_write(&plan, terms);
        assert_true(spate_joint_plan_read(&plan, goals[i].bytes, terms));
    }
}

enum { BYTES = 501 };

static enum spate_joint_result send_through(const struct spate_joint_packed *packed, double ber,
                                            const uint8_t *basis, uint8_t *copy)
{
    size_t bytes = spate_joint_body_bytes(&packed->plan);
    int8_t *llrs = test_malloc(8 * bytes);
    struct spate_damage damage;
    spate_damage_init(&damage, &(struct spate_damage_settings){.ber = ber}, 1);
    spate_damage_soft(&damage, packed->body, bytes, llrs);
    enum spate_joint_result result =
        spate_joint_unpack(&packed->plan, llrs, basis, unwatched, copy);
    test_free(llrs);
    return result;
}

static void each_form_bears_its_noise_and_not_much_more(void **state)
{
    (void)state;
    struct spate_random random = {2};
    uint8_t basis[BYTES];
    uint8_t data[BYTES];
    uint8_t copy[BYTES];
    for (uint32_t i = 0; i < BYTES; i++) {
        basis[i] = (uint8_t)spate_random_next(&random);
        data[i] = basis[i] ^ (uint8_t) ~(i % 3 == 0 ? 1U << spate_random_below(&random, 8) : 0);
    }
    for (unsigned form = 0; form < SPATE_JOINT_FORMS; form++) {
        struct spate_joint_goal goal = {BYTES, 0, {SPATE_JOINT_FLIPS, 0.04}, 1U << form};
        struct spate_joint_packed packed;
        assert_int_equal(spate_joint_pack(goal, (struct spate_joint_source){data, basis, false},
                                          unwatched, &packed),
                         SPATE_JOINT_DONE);
        assert_int_equal(packed.plan.form, form);
        assert_true(packed.plan.is_inverted && packed.retries == 0);
        assert_true(spate_joint_body_bytes(&packed.plan) <
                    (form == SPATE_JOINT_SYSTEMATIC ? 1.3 : 0.7) * BYTES);
        assert_int_equal(send_through(&packed, 0.04, basis, copy), SPATE_JOINT_DONE);
        assert_memory_equal(copy, data, BYTES);
        assert_int_equal(send_through(&packed, 0.25, basis, copy), SPATE_JOINT_UNDECODED);
        free(packed.body);
    }
}

/* Its ones are all on the last nodes of the word, whose many edges spoil every check. */
static void a_word_that_fails_without_noise_is_sent_another_way(void **state)
{
    (void)state;
    uint32_t rows[8 * BYTES] = {0};
    struct spate_random random = {2};
    for (uint32_t row = 0; row < 8 * BYTES; row++) {
        uint32_t other = spate_random_below(&random, row + 1);
        rows[row] = rows[other];
        rows[other] = row;
        spate_random_next(&random);
    }
    uint8_t data[BYTES] = {0};
    for (uint32_t node = 8 * BYTES - 200; node < 8 * BYTES; node++) {
        data[rows[node] / 8] |= (uint8_t)(0x80 >> rows[node] % 8);
    }
    struct spate_joint_goal goal = {BYTES, 0, {SPATE_JOINT_FLIPS, 0}, FORM(LINKED)};
    struct spate_joint_packed packed;
    assert_int_equal(
        spate_joint_pack(goal, (struct spate_joint_source){.data = data}, unwatched, &packed),
        SPATE_JOINT_DONE);
    assert_int_equal(packed.retries, 2);
    assert_int_equal(packed.plan.form, SPATE_JOINT_SYSTEMATIC);
    uint8_t copy[BYTES];
    assert_int_equal(send_through(&packed, 0, NULL, copy), SPATE_JOINT_DONE);
    assert_memory_equal(copy, data, BYTES);
    free(packed.body);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(published_ira_codes_have_their_rates_and_limits),
        cmocka_unit_test(published_linked_codes_have_their_rates_and_counts),
        cmocka_unit_test(words_satisfy_every_check_and_bits_have_their_degrees),
        cmocka_unit_test(evolution_finds_known_thresholds),
        cmocka_unit_test(doubt_starts_at_the_entropy_and_follows_the_j_function),
        cmocka_unit_test(the_ira_design_matches_the_published_one),
        cmocka_unit_test(the_linked_design_matches_the_published_one),
        cmocka_unit_test(unsound_plans_are_refused),
        cmocka_unit_test(the_hardest_goals_have_sound_plans),
        cmocka_unit_test(each_form_bears_its_noise_and_not_much_more),
        cmocka_unit_test(a_word_that_fails_without_noise_is_sent_another_way),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

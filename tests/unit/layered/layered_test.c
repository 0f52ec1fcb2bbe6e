/* Layered broadcast: the ideal optimisers, and the bursts. */
#include <math.h>
#include <string.h>

#include "codec/layered/format.h"
#include "codec/layered/ideal.h"
#include "codec/radio/air.h"
#include "codec/soft/bpsk.h"
#include "codec/soft/gaussian.h"
#include "tests/unit/unit.h"

enum { FRAMES = 6000, MOST_SAMPLES = 8192 };

static const struct spate_mtq_watch UNWATCHED;
static float values[FRAMES], copy[FRAMES];
static const struct spate_samples recording = {values, FRAMES, .channels = 1};
static float complex sent[MOST_SAMPLES], heard[MOST_SAMPLES];
static struct spate_broadcast_plan plan;
static struct spate_broadcast_burst burst;

static void expect_near(double value, double expected, double within)
{
    if (!(fabs(value - expected) <= within)) {
        fail_msg("%g is not within %g of %g", value, within, expected);
    }
}

static void the_ideal_follows_the_thesis(void **state)
{
    (void)state;
    static const struct {
        enum spate_source_law law;
        enum spate_broadcast_method method;
        double snr_db, db, bits;
    } cases[] = {
        {SPATE_SOURCE_MIXED, SPATE_BROADCAST_SINGLE, 10, 2.57, 0.688},
        {SPATE_SOURCE_MIXED, SPATE_BROADCAST_SINGLE, 20, 5.64, 1.267},
        {SPATE_SOURCE_MIXED, SPATE_BROADCAST_SINGLE, 30, 9.28, 1.898},
        {SPATE_SOURCE_MIXED, SPATE_BROADCAST_TIME_SHARING, 20, 5.78, 26 / 20.0},
        {SPATE_SOURCE_MIXED, SPATE_BROADCAST_SUPERPOSITION, 20, 6.47, 34 / 20.0},
        {SPATE_SOURCE_MIXED, SPATE_BROADCAST_HYBRID, 20, 6.12, 1.28},
        {SPATE_SOURCE_COMPLEX, SPATE_BROADCAST_SINGLE, 20, 3.21, NAN},
        {SPATE_SOURCE_COMPLEX, SPATE_BROADCAST_SUPERPOSITION, 20, 3.59, NAN},
        {SPATE_SOURCE_COMPLEX, SPATE_BROADCAST_HYBRID, 20, 4.11, NAN},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct spate_ideal_setting setting = {cases[i].law, cases[i].snr_db, 3};
        struct spate_promise promise;
        double bits = spate_ideal_broadcast(&setting, cases[i].method, &promise);
        expect_near(-10 * log10(spate_promise_mean(&promise)), cases[i].db, 0.015);
        assert_false(fabs(bits - cases[i].bits) > 0.02);
        double sum = 0;
        for (int step = 0; step < 4000; step++) {
            sum += spate_promise_at(&promise, -log1p(-(step + 0.5) / 4000)) / 4000;
        }
        expect_near(sum, spate_promise_mean(&promise), 3e-4);
    }
    expect_near(spate_qam_information(1, 2), spate_bpsk_capacity(0), 1e-4);
}

static void send(enum spate_broadcast_method method, double scale)
{
    struct spate_random random = {method};
    for (size_t i = 0; i < FRAMES; i++) {
        values[i] = (float)(5 + scale * spate_random_gaussian(&random));
    }
    spate_broadcast_plan(&recording, method, 25, 3, &plan);
    assert_in_range(plan.samples, FRAMES / 3, MOST_SAMPLES);
    assert_true(spate_broadcast_is_sound(&plan.terms, 0, plan.samples));
    burst = (struct spate_broadcast_burst){0, sent, plan.samples, .heard = plan.samples};
    assert_int_equal(spate_broadcast_encode(&plan, &recording, UNWATCHED, &burst), 0);
    double power = 0;
    for (uint32_t i = 0; i < plan.samples; i++) {
        power += spate_power_of(sent[i]);
    }
    expect_near(power / plan.samples, 1, 0.06);
}

static int hear(double fade)
{
    burst.samples = memcpy(heard, sent, sizeof heard);
    burst.noise = 1 / (plan.promise.snr * fade);
    spate_add_noise(heard, plan.samples, burst.noise, &(struct spate_random){7});
    return spate_broadcast_decode(&plan.terms, &burst, UNWATCHED, copy);
}

static void expect_promise(double fade, uint32_t layers)
{
    assert_int_equal(hear(fade), 0);
    assert_true(burst.has_guide);
    assert_int_equal(burst.layers, layers);
    expect_near(spate_samples_compare_db(&recording, copy),
                -10 * log10(spate_promise_at(&plan.promise, fade)), 0.3);
}

static void each_layer_comes_at_its_fade_and_gives_what_was_promised(void **state)
{
    (void)state;
    for (unsigned method = SPATE_BROADCAST_SINGLE; method < SPATE_BROADCAST_METHODS; method++) {
        send(method, 2);
        bool has_many =
            method == SPATE_BROADCAST_TIME_SHARING || method == SPATE_BROADCAST_SUPERPOSITION;
        assert_in_range(plan.terms.layers, has_many ? 2 : 1, has_many ? 8 : 1);
        expect_promise(plan.promise.deepest * 1.001, 0);
        for (uint32_t i = 0; i < plan.terms.layers; i++) {
            expect_promise(plan.promise.fades[i] * 1.02, i + 1);
        }
    }
}

static void a_constant_keeps_its_power_and_comes_back(void **state)
{
    (void)state;
    send(SPATE_BROADCAST_BEST, 0);
    assert_int_equal(plan.terms.method, SPATE_BROADCAST_HYBRID);
    assert_int_equal(hear(1), 0);
    assert_memory_equal(copy, values, sizeof values);
}

static void a_layer_that_fails_its_check_is_not_used(void **state)
{
    (void)state;
    struct spate_arena arena = {0};
    struct spate_ldpc_decoder *decoder = spate_ldpc_decoder_new(64, 0);
    struct spate_qam_layer layer = {40, 128, 1, 3};
    for (uint8_t flip = 0; flip < 2; flip++) {
        uint8_t payload[40] = "layer";
        float axes[256] = {0};
        spate_qam_seal(&layer, payload);
        payload[9] ^= flip;
        spate_qam_add(&arena, &layer, 1, payload, 1, axes);
        assert_int_equal(spate_qam_decode(&arena, decoder, &layer, 1, axes, 0.01, payload), !flip);
    }
    spate_ldpc_decoder_free(decoder);
    spate_arena_free(&arena);
}

static void guides_that_no_encoder_writes_are_refused(void **state)
{
    (void)state;
    static const struct spate_qam_layer forged[] = {
        {100, 1U << 30, 1, 1}, {1U << 31, 1000, 1, 1}, {4, 1000, 1, 1},   {100, 1000, NAN, 1},
        {100, 1000, 1, 7},     {100, 1000, 1, 0},      {100, 1001, 1, 1},
    };
    send(SPATE_BROADCAST_SINGLE, 1);
    struct spate_qam_layer guide = spate_guide_layer(&plan.terms);
    struct spate_arena arena = {0};
    for (size_t i = 0; i < sizeof forged / sizeof *forged; i++) {
        uint8_t payload[32] = {0};
        memcpy(payload + 2 * sizeof(float), &forged[i], sizeof *forged);
        spate_qam_seal(&guide, payload);
        spate_qam_add(&arena, &guide, 0, payload, 1, memset(sent, 0, sizeof sent));
        assert_int_equal(hear(1), SPATE_SAMPLES_UNFIT);
    }
    spate_arena_free(&arena);
    assert_false(spate_broadcast_is_sound(&plan.terms, 1, plan.samples));
    assert_false(spate_broadcast_is_sound(&plan.terms, 0, guide.samples + 4));
    assert_false(spate_broadcast_is_sound(&plan.terms, 0, 2 * SPATE_BROADCAST_MOST_BODY));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_ideal_follows_the_thesis),
        cmocka_unit_test(each_layer_comes_at_its_fade_and_gives_what_was_promised),
        cmocka_unit_test(a_constant_keeps_its_power_and_comes_back),
        cmocka_unit_test(a_layer_that_fails_its_check_is_not_used),
        cmocka_unit_test(guides_that_no_encoder_writes_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "tests/unit/unit.h"

#include <string.h>

#include "codec/radio/air.h"
#include "codec/radio/burst.h"

enum { COUNT = 40000, MOST_SAMPLES = 50000 };

struct trip {
    size_t delay;
    double snr_db, gain, frequency;
    double drift;   /* cycles by which the phase swings over the burst */
    size_t stopped; /* the sender stops after so many samples, if that is above 0 */
};

static float complex sent[COUNT], heard[MOST_SAMPLES], recovered[COUNT];

static void transmit(struct trip trip)
{
    struct spate_air air = {spate_turn(0.3), trip.frequency, spate_power_of_db(-trip.snr_db),
                            trip.gain, .random = {trip.delay}};
    memset(sent, 0, sizeof sent);
    memset(heard, 0, sizeof heard);
    spate_add_noise(sent, COUNT, 1, &air.random);
    spate_burst_frame(sent, COUNT, heard + trip.delay);
    for (size_t i = 0; i < MOST_SAMPLES; i++) {
        bool is_off = trip.stopped > 0 && i >= trip.delay + trip.stopped;
        heard[i] *= is_off ? 0 : (float complex)spate_turn(trip.drift * sin(6e-5 * (double)i));
    }
    spate_air_pass(&air, heard, MOST_SAMPLES);
}

static bool find(size_t length, struct spate_preamble_sighting *sighting)
{
    struct spate_arena arena = {0};
    struct spate_finder *finder = spate_finder_new(&arena);
    bool is_found = false;
    for (size_t at = 0; !is_found && at + SPATE_SEARCH_WINDOW <= length;
         at += SPATE_SEARCH_STRIDE) {
        is_found = spate_find_preamble(finder, heard + at, SPATE_SEARCH_WINDOW, sighting);
        sighting->start += at;
    }
    spate_arena_free(&arena);
    return is_found;
}

/* Returns by how many dB the payload is further from what was sent than the noise explains. */
static double receive(struct trip trip, struct spate_burst_reception *reception)
{
    struct spate_preamble_sighting sighting = {0};
    transmit(trip);
    assert_true(find(MOST_SAMPLES, &sighting));
    assert_int_equal(sighting.start, trip.delay);
    assert_true(spate_burst_recover(heard + trip.delay, spate_burst_length(COUNT),
                                    sighting.frequency, recovered, COUNT, reception));
    double squares = 0;
    for (size_t i = 0; i < reception->heard; i++) {
        squares += spate_power_of(recovered[i] - sent[i]);
    }
    double error = squares / (double)reception->heard;
    assert_true(fabs(10 * log10(reception->noise / error)) < 0.5);
    return 10 * log10(error) + trip.snr_db;
}

static void delay_gain_phase_and_frequency_cost_next_to_nothing(void **state)
{
    (void)state;
    static const struct trip trips[] = {
        {0, 30, 1, 0, 0, 0},
        {SPATE_SEARCH_STRIDE - 1, 20, 1e-25, 0.0039, 0, 0},
        {SPATE_SEARCH_STRIDE, 10, 1e25, -0.00123, 0, 0},
        {7777, 5, 3, 0.00025, 0, 0},
        {100, 10, 1, 0.002, 0.1, 0},
    };
    for (size_t i = 0; i < sizeof trips / sizeof *trips; i++) {
        struct spate_burst_reception reception;
        assert_float_equal(receive(trips[i], &reception), 0, 0.2);
        assert_int_equal(reception.heard, COUNT);
        assert_float_equal(reception.frequency, trips[i].frequency, 1e-5);
    }
}

static void a_burst_is_found_well_below_the_noise(void **state)
{
    (void)state;
    struct spate_burst_reception reception;
    assert_float_equal(receive((struct trip){5000, -10, 1, 0.001, 0, 0}, &reception), 0, 1);
    assert_int_equal(reception.heard, COUNT);
}

static void noise_after_a_sender_has_stopped_is_not_heard(void **state)
{
    (void)state;
    struct spate_burst_reception reception;
    struct trip trip = {9, 6, 1, 0, 0, SPATE_PREAMBLE_SAMPLES + 200 * SPATE_GROUP_SAMPLES};
    assert_float_equal(receive(trip, &reception), 0, 0.2);
    assert_int_equal(reception.heard, 200 * (SPATE_GROUP_SAMPLES - 1));
}

static void noise_and_silence_hold_no_preamble(void **state)
{
    (void)state;
    struct spate_preamble_sighting sighting;
    memset(heard, 0, sizeof heard);
    spate_add_noise(heard + 5000, 6000, 1, &(struct spate_random){1});
    assert_false(find(16000, &sighting));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(delay_gain_phase_and_frequency_cost_next_to_nothing),
        cmocka_unit_test(a_burst_is_found_well_below_the_noise),
        cmocka_unit_test(noise_after_a_sender_has_stopped_is_not_heard),
        cmocka_unit_test(noise_and_silence_hold_no_preamble),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

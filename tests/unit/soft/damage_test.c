#include "proto/channel/damage.h"

#include <string.h>

#include "codec/soft/estimate.h"
#include "codec/soft/gaussian.h"
#include "tests/unit/soft/near.h"

enum { BYTES = 40000, BITS = 8 * BYTES };

static uint8_t bytes[BYTES];
static int8_t values[BITS];

static const struct spate_damage_settings links[] = {
    {.ber = 0.03},
    {.ber = 0.001, .burst_ber = 0.1, .burst_share = 0.2, .burst_bits = 30},
    {SPATE_DAMAGE_GAUSSIAN, .snr_db = -2},
    {SPATE_DAMAGE_FADING, .snr_db = 3, .fading_bits = 13},
};

#define LINKS (sizeof links / sizeof *links)

static struct spate_damage made(struct spate_damage_settings settings, uint64_t seed)
{
    struct spate_damage damage;
    spate_damage_init(&damage, &settings, seed);
    memset(bytes, 0, sizeof bytes);
    return damage;
}

static int ones(const uint8_t *start, size_t length)
{
    int count = 0;
    for (size_t i = 0; i < length; i++) {
        count += __builtin_popcount(start[i]);
    }
    return count;
}

static void the_gaussian_has_its_shape_into_both_tails(void **state)
{
    (void)state;
    enum { DRAWS = 2000000, BINS = 36 }; /* a quarter wide, from -4.5 */
    double seen[BINS] = {0};
    struct spate_random random = {1};
    for (int i = 0; i < DRAWS; i++) {
        double bin = 4 * spate_random_gaussian(&random) + BINS / 2.0;
        if (bin >= 0 && bin < BINS) {
            seen[(int)bin]++;
        }
    }
    for (int i = 0; i < BINS; i++) {
        double from = i / 4.0 - 4.5;
        double due = DRAWS * (spate_gaussian_tail(from) - spate_gaussian_tail(from + 0.25));
        assert_near(seen[i], due, 4 * sqrt(due));
    }
}

static void a_perfect_link_is_sure_of_every_bit_in_order(void **state)
{
    (void)state;
    struct spate_damage damage = made((struct spate_damage_settings){0}, 0);
    spate_damage_hard(&damage, bytes, BYTES);
    assert_int_equal(ones(bytes, BYTES), 0);
    spate_damage_soft(&damage, (const uint8_t[]){0xc2}, 1, values);
    assert_memory_equal(values, ((const int8_t[]){-127, -127, 127, 127, 127, 127, -127, 127}), 8);
}

static void errors_come_at_the_stated_rate_and_are_counted(void **state)
{
    (void)state;
    static const double rates[LINKS] = {0.03, 0.0208, 0.13064, 0.09191};
    for (size_t i = 0; i < LINKS; i++) {
        assert_near(spate_damage_ber(&links[i]), rates[i], 1e-5);
        struct spate_damage damage = made(links[i], i);
        spate_damage_hard(&damage, bytes, BYTES);
        assert_int_equal(damage.bits, BITS);
        assert_int_equal(damage.flips, ones(bytes, BYTES));
        assert_near((double)damage.flips / BITS, rates[i], 0.06 * rates[i]);

        damage = made(links[i], i);
        memset(bytes, 0x1d, sizeof bytes);
        spate_damage_soft(&damage, bytes, BYTES, values);
        assert_near((double)damage.flips / BITS, rates[i], 0.06 * rates[i]);
        struct spate_soft_census census = {0};
        spate_soft_observe_known(&census, values, bytes, BITS);
        uint64_t wrong = 0;
        for (int size = 1; size < 128; size++) {
            wrong += census.wrong[size];
        }
        assert_in_range(damage.flips, wrong, wrong + census.right[0] + census.wrong[0]);
    }
}

static void the_seed_decides_and_cuts_do_not(void **state)
{
    (void)state;
    for (size_t i = 0; i < LINKS; i++) {
        uint8_t whole[1000] = {0};
        struct spate_damage damage = made(links[i], 5);
        spate_damage_hard(&damage, whole, sizeof whole);
        damage = made(links[i], 5);
        for (size_t at = 0, length = 0; at < sizeof whole; at += length++) {
            spate_damage_hard(&damage, bytes + at, length);
        }
        assert_memory_equal(bytes, whole, sizeof whole);
        damage = made(links[i], 6);
        spate_damage_hard(&damage, bytes, sizeof whole);
        assert_memory_not_equal(bytes, whole, sizeof whole);
    }
}

static void bursts_have_their_share_and_length_from_the_start(void **state)
{
    (void)state;
    /* An error rate of 1 shows the state itself. */
    const struct spate_damage_settings link = {.burst_ber = 1, .burst_share = 0.2, .burst_bits = 8};
    struct spate_damage damage = made(link, 0);
    spate_damage_soft(&damage, bytes, BYTES, values);
    double bursts = 0;
    for (size_t i = 1; i < BITS; i++) {
        bursts += values[i] < 0 && values[i - 1] > 0;
    }
    assert_near((double)damage.flips / BITS, 0.2, 0.01);
    assert_near((double)damage.flips / bursts, 8, 0.3);

    int starts = 0;
    for (uint64_t seed = 0; seed < 2000; seed++) {
        uint8_t byte = 0;
        spate_damage_init(&damage, &link, seed);
        spate_damage_hard(&damage, &byte, 1);
        starts += byte >> 7;
    }
    assert_in_range(starts, 340, 460);
}

static void each_run_has_one_rayleigh_gain(void **state)
{
    (void)state;
    struct spate_damage damage =
        made((struct spate_damage_settings){.kind = SPATE_DAMAGE_FADING}, 0);
    int outages = 0;
    for (size_t at = 0; at < BYTES; at += 100) {
        spate_damage_hard(&damage, bytes + at, 100);
        outages += ones(bytes + at, 100) > 800 * spate_gaussian_tail(sqrt(2 * 0.25));
    }
    assert_near(outages / (BYTES / 100.0), 1 - exp(-0.25), 0.06);
}

static void soft_values_are_true_and_carry_the_capacity(void **state)
{
    (void)state;
    assert_near(spate_damage_capacity(&links[0], false), 0.8056, 1e-4);
    assert_near(spate_damage_capacity(&links[1], false), 0.8 * 0.98859 + 0.2 * 0.53100, 1e-4);
    assert_near(spate_damage_capacity(&links[2], false), 0.4408, 1e-4);
    for (size_t i = 2; i < LINKS; i++) {
        struct spate_damage damage = made(links[i], 0);
        spate_damage_soft(&damage, bytes, BYTES, values);
        struct spate_soft_census census = {0};
        spate_soft_observe_known(&census, values, bytes, BITS);
        assert_near(spate_soft_information(&census, 1.0 / SPATE_DAMAGE_STEPS_PER_NAT),
                    spate_damage_capacity(&links[i], true), 0.005);
        double odds = (double)census.right[SPATE_DAMAGE_STEPS_PER_NAT] /
                      (double)census.wrong[SPATE_DAMAGE_STEPS_PER_NAT];
        assert_near(log(odds), 1, 0.12);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_gaussian_has_its_shape_into_both_tails),
        cmocka_unit_test(a_perfect_link_is_sure_of_every_bit_in_order),
        cmocka_unit_test(errors_come_at_the_stated_rate_and_are_counted),
        cmocka_unit_test(the_seed_decides_and_cuts_do_not),
        cmocka_unit_test(bursts_have_their_share_and_length_from_the_start),
        cmocka_unit_test(each_run_has_one_rayleigh_gain),
        cmocka_unit_test(soft_values_are_true_and_carry_the_capacity),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

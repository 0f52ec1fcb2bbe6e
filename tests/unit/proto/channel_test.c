#include <math.h>

#include "proto/channel/channel.h"
#include "tests/unit/unit.h"

enum { PACKETS = 200000, MS = 1000000 };

/* At 8 Mbit/s a packet of this size takes a millisecond. */
enum { RATE_BPS = 8000000, PACKET_BYTES = 1000 };

static struct spate_channel channel_with(struct spate_channel_settings settings, uint64_t seed)
{
    struct spate_channel channel;
    spate_channel_init(&channel, &settings, seed);
    return channel;
}

static bool arrives(struct spate_channel *channel, uint64_t now_ns)
{
    uint64_t arrival_ns[2];
    return spate_channel_pass(channel, now_ns, PACKET_BYTES, arrival_ns) > 0;
}

static uint64_t arrival(struct spate_channel *channel, uint64_t now_ns)
{
    uint64_t arrival_ns[2];
    assert_int_equal(spate_channel_pass(channel, now_ns, PACKET_BYTES, arrival_ns), 1);
    return arrival_ns[0];
}

static void a_perfect_link_delivers_at_once(void **state)
{
    (void)state;
    struct spate_channel channel = channel_with((struct spate_channel_settings){0}, 1);
    for (uint64_t now = 0; now < 1000; now++) {
        assert_int_equal(arrival(&channel, now), now);
    }
}

static void loss_has_the_share_and_the_runs_asked_for(void **state)
{
    (void)state;
    static const struct {
        double loss, burst, mean_run;
    } cases[] = {
        {0.1, 0, 1 / 0.9}, {0.5, 1, 2}, {0.1, 5, 5}, {0.3, 20, 20}, {0.9, 2, 9}, {1, 5, PACKETS},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct spate_channel channel = channel_with(
            (struct spate_channel_settings){.loss = cases[i].loss, .burst = cases[i].burst}, i);
        uint64_t lost = 0;
        double runs = 0;
        bool previous_arrived = true;
        for (int packet = 0; packet < PACKETS; packet++) {
            bool arrived = arrives(&channel, 0);
            lost += !arrived;
            runs += !arrived && previous_arrived;
            previous_arrived = arrived;
        }
        assert_int_equal(channel.offered, PACKETS);
        assert_int_equal(channel.lost, lost);
        assert_true(fabs((double)lost / PACKETS / cases[i].loss - 1) < 0.06);
        assert_true(fabs((double)lost / runs / cases[i].mean_run - 1) < 0.06);
    }
}

static void a_seed_repeats_and_its_neighbour_is_unrelated(void **state)
{
    (void)state;
    const struct spate_channel_settings half = {.loss = 0.5};
    struct spate_channel first = channel_with(half, 1);
    struct spate_channel again = channel_with(half, 1);
    struct spate_channel neighbour = channel_with(half, 2);
    unsigned agreed = 0;
    for (int packet = 0; packet < 10000; packet++) {
        bool arrived = arrives(&first, 0);
        assert_int_equal(arrives(&again, 0), arrived);
        agreed += arrives(&neighbour, 0) == arrived;
    }
    assert_in_range(agreed, 4800, 5200);
}

static void each_copy_has_the_delay_and_its_own_jitter(void **state)
{
    (void)state;
    struct spate_channel channel = channel_with(
        (struct spate_channel_settings){.duplication = 0.25, .delay_ns = 5 * MS, .jitter_ns = MS},
        1);
    uint64_t doubled = 0;
    uint64_t copy_came_first = 0;
    for (int packet = 0; packet < 10000; packet++) {
        uint64_t arrival_ns[2];
        unsigned copies = spate_channel_pass(&channel, MS, PACKET_BYTES, arrival_ns);
        for (unsigned i = 0; i < copies; i++) {
            assert_in_range(arrival_ns[i], 6 * MS, 7 * MS);
        }
        doubled += copies == 2;
        copy_came_first += copies == 2 && arrival_ns[1] < arrival_ns[0];
    }
    assert_int_equal(channel.duplicated, doubled);
    assert_in_range(doubled, 2350, 2650);
    assert_in_range(copy_came_first, 1100, 1400);
}

static void a_queue_spaces_packets_then_overflows_then_drains(void **state)
{
    (void)state;
    struct spate_channel channel = channel_with(
        (struct spate_channel_settings){.rate_bps = RATE_BPS, .queue_bytes = 3 * PACKET_BYTES}, 1);
    for (uint64_t i = 1; i <= 4; i++) {
        assert_int_equal(arrival(&channel, 0), i * MS);
    }
    assert_false(arrives(&channel, 0));
    assert_int_equal(channel.overflowed, 1);
    assert_int_equal(channel.lost, 0);
    assert_int_equal(arrival(&channel, MS), 5 * MS);
    assert_int_equal(arrival(&channel, 100 * MS), 101 * MS);
}

static void a_lost_packet_still_takes_its_airtime(void **state)
{
    (void)state;
    struct spate_channel channel = channel_with(
        (struct spate_channel_settings){.loss = 1, .rate_bps = RATE_BPS, .queue_bytes = 9000}, 1);
    assert_false(arrives(&channel, 0));
    channel.settings.loss = 0;
    assert_int_equal(arrival(&channel, 0), 2 * MS);
}

static void a_policer_drops_the_excess_and_delays_nothing(void **state)
{
    (void)state;
    struct spate_channel channel = channel_with(
        (struct spate_channel_settings){.rate_bps = RATE_BPS, .bucket_bytes = 10 * PACKET_BYTES},
        1);
    assert_int_equal(arrival(&channel, 0), 0);
    assert_int_equal(arrival(&channel, 0), 0);
    for (uint64_t now = 0; now < 1000 * MS; now += MS / 4) {
        arrives(&channel, now);
    }
    assert_in_range(channel.offered - channel.overflowed, 1009, 1011);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_perfect_link_delivers_at_once),
        cmocka_unit_test(loss_has_the_share_and_the_runs_asked_for),
        cmocka_unit_test(a_seed_repeats_and_its_neighbour_is_unrelated),
        cmocka_unit_test(each_copy_has_the_delay_and_its_own_jitter),
        cmocka_unit_test(a_queue_spaces_packets_then_overflows_then_drains),
        cmocka_unit_test(a_lost_packet_still_takes_its_airtime),
        cmocka_unit_test(a_policer_drops_the_excess_and_delays_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

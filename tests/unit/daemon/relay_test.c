#include <math.h>
#include <pthread.h>
#include <time.h>

#include "daemon/relay/relay.h"
#include "tests/unit/daemon/sockets.h"

#define MS 1000000ULL

/* A relay on a thread, between a client and a server. */
static struct {
    struct spate_relay *relay;
    pthread_t thread;
    int status;
    union spate_address front;
    struct spate_udp *client;
    struct spate_udp *server;
    struct spate_relay_counts forward;
    struct spate_relay_counts backward;
} rig;

static void *run_relay(void *unused)
{
    struct spate_failure err;
    rig.status = spate_relay_run(rig.relay, &err);
    return unused;
}

static void start(const char *listen, struct spate_relay_options options)
{
    rig.server = listen_on("127.0.0.1:0");
    options.listen = address_of(listen);
    options.to = reach(rig.server, "127.0.0.1");
    options.interface = "lo";
    struct spate_failure err;
    assert_int_equal(spate_relay_open(&options, &rig.relay, &err), 0);
    spate_relay_address(rig.relay, &rig.front);
    rig.client = open_toward(&rig.front, &on_loopback);
    assert_int_equal(pthread_create(&rig.thread, NULL, run_relay, NULL), 0);
}

static void await_end(void)
{
    pthread_join(rig.thread, NULL);
    assert_int_equal(rig.status, 0);
    spate_relay_count(rig.relay, &rig.forward, &rig.backward);
    spate_relay_close(rig.relay);
    spate_udp_close(rig.client);
    spate_udp_close(rig.server);
}

static void stop(void)
{
    spate_relay_stop(rig.relay);
    await_end();
}

static uint64_t elapsed_ns(const struct timespec *since)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)((now.tv_sec - since->tv_sec) * 1000000000 + now.tv_nsec - since->tv_nsec);
}

/* Returns the address under which the server knows the client. */
static union spate_address introduce(struct spate_udp *client)
{
    send_numbered(client, 1, 100, &rig.front);
    return hear(rig.server, 1)->last_from;
}

static void answers_find_their_own_client(void **state)
{
    (void)state;
    static const char *const fronts[] = {"127.0.0.1:0", "239.255.83.4:0"};
    for (size_t i = 0; i < 2; i++) {
        start(fronts[i], (struct spate_relay_options){0});
        struct spate_udp *other = open_toward(&rig.front, &on_loopback);
        union spate_address first = introduce(rig.client);
        union spate_address second = introduce(other);
        send_numbered(rig.server, 3, 1472, &first);
        send_numbered(rig.server, 5, 0, &second);
        hear(other, 5);
        union spate_address answered_from = hear(rig.client, 3)->last_from;
        send_numbered(rig.client, 1, 100, &answered_from);
        assert_true(spate_address_equal(&hear(rig.server, 1)->last_from, &first));
        spate_udp_close(other);
        stop();
        assert_int_equal(rig.forward.delivered, 3);
        assert_int_equal(rig.backward.delivered, 8);
    }
}

static void a_crowd_displaces_the_silent_and_keeps_the_active(void **state)
{
    (void)state;
    start("127.0.0.1:0", (struct spate_relay_options){0});
    union spate_address active = introduce(rig.client);
    struct spate_udp *crowd[SPATE_RELAY_MAX_CLIENTS + 8];
    for (size_t i = 0; i < SPATE_RELAY_MAX_CLIENTS + 8; i++) {
        crowd[i] = open_toward(&rig.front, &no_options);
        union spate_address newcomer = introduce(crowd[i]);
        send_numbered(rig.server, 1, 100, &newcomer);
        hear(crowd[i], 1);
        union spate_address again = introduce(rig.client);
        assert_true(spate_address_equal(&again, &active));
    }
    for (size_t i = 0; i < SPATE_RELAY_MAX_CLIENTS + 8; i++) {
        spate_udp_close(crowd[i]);
    }
    stop();
}

static void the_seed_decides_each_datagram_and_the_counts_agree(void **state)
{
    (void)state;
    const struct spate_relay_options options = {
        .forward = {.loss = 0.3, .duplication = 0.2},
        .seed = 7,
    };
    struct spate_channel model;
    spate_channel_init(&model, &options.forward, options.seed);
    uint32_t expected[256];
    uint32_t arrivals = 0;
    uint32_t sent = 0;
    /* End on one that arrives, which shows that the relay has seen them all. */
    while (arrivals < 100) {
        uint64_t when[2];
        for (unsigned copies = spate_channel_pass(&model, 0, 0, when); copies > 0; copies--) {
            expected[arrivals++] = sent;
        }
        sent++;
    }

    start("127.0.0.1:0", options);
    send_numbered(rig.client, sent, 100, &rig.front);
    assert_memory_equal(hear(rig.server, arrivals)->numbers, expected, arrivals * sizeof *expected);
    stop();
    assert_true(model.lost > 0 && model.duplicated > 0);
    struct spate_relay_counts counts = {
        .offered = sent,
        .lost = model.lost,
        .duplicated = model.duplicated,
        .delivered = arrivals,
        .bits = (sent - model.lost) * 800,
    };
    assert_memory_equal(&rig.forward, &counts, sizeof counts);
    assert_int_equal(rig.backward.offered, 0);
}

static void nothing_comes_sooner_than_rate_and_delay_allow(void **state)
{
    (void)state;
    start("127.0.0.1:0", (struct spate_relay_options){
                             .forward = {.rate_bps = 8000000, .queue_bytes = 100000},
                             .backward = {.delay_ns = 30 * MS, .jitter_ns = 20 * MS},
                         });
    struct timespec began;
    clock_gettime(CLOCK_MONOTONIC, &began);
    send_numbered(rig.client, 40, 1000 - 42, &rig.front); /* a millisecond each, with headers */
    union spate_address client = hear(rig.server, 40)->last_from;
    assert_true(elapsed_ns(&began) >= 40 * MS);

    clock_gettime(CLOCK_MONOTONIC, &began);
    send_numbered(rig.server, 40, 100, &client);
    const struct heard *heard = hear(rig.client, 40);
    assert_true(elapsed_ns(&began) >= 30 * MS);
    size_t overtaken = 0;
    for (size_t i = 1; i < 40; i++) {
        overtaken += heard->numbers[i] < heard->numbers[i - 1];
    }
    assert_true(overtaken > 0);
    stop();
}

static void it_ends_by_itself_after_its_duration(void **state)
{
    (void)state;
    struct timespec began;
    clock_gettime(CLOCK_MONOTONIC, &began);
    start("127.0.0.1:0", (struct spate_relay_options){
                             .forward = {.delay_ns = SPATE_RELAY_MAX_DELAY_NS},
                             .duration_ns = 50 * MS,
                         });
    send_numbered(rig.client, 10, 100, &rig.front); /* still held at the end, and not to leak */
    await_end();
    assert_true(elapsed_ns(&began) >= 50 * MS);
    assert_int_equal(rig.forward.delivered, 0);
}

static void bad_options_are_refused(void **state)
{
    (void)state;
    static const struct {
        const char *listen;
        const char *to;
        struct spate_channel_settings backward;
        int code;
        const char *words;
    } cases[] = {
        {"127.0.0.1:0", "127.0.0.1:9", {.loss = 1.5}, SPATE_FAULT_INVALID, "0% to 100%"},
        {"127.0.0.1:0", "127.0.0.1:9", {.duplication = NAN}, SPATE_FAULT_INVALID, "0% to 100%"},
        {"127.0.0.1:0", "127.0.0.1:9", {.burst = -1}, SPATE_FAULT_INVALID, "1 or more"},
        {"127.0.0.1:0", "127.0.0.1:9", {.jitter_ns = 61000 * MS}, SPATE_FAULT_LIMIT, "60 s"},
        {"127.0.0.1:0", "127.0.0.1:9", {.queue_bytes = UINT64_MAX}, SPATE_FAULT_LIMIT, "1024 MiB"},
        {"127.0.0.1:0", "127.0.0.1:0", {.loss = 0}, SPATE_FAULT_INVALID, "itself"},
        {":9", "127.0.0.2:9", {.loss = 0}, SPATE_FAULT_INVALID, "itself"},
        {"127.0.0.1:0", ":9", {.loss = 0}, SPATE_FAULT_INVALID, "name a host"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct spate_relay_options options = {
            .listen = address_of(cases[i].listen),
            .to = address_of(cases[i].to),
            .backward = cases[i].backward,
        };
        struct spate_relay *relay = NULL;
        struct spate_failure err;
        assert_failure(spate_relay_open(&options, &relay, &err), &err, cases[i].code,
                       cases[i].words);
    }
}

static void senseless_damage_is_refused(void **state)
{
    (void)state;
    static const struct {
        struct spate_damage_settings damage;
        int code;
        const char *words;
    } cases[] = {
        {{.ber = 0.6}, SPATE_FAULT_INVALID, "0% to 50%"},
        {{.burst_share = 1, .burst_bits = 10}, SPATE_FAULT_INVALID, "below 100%"},
        {{.burst_share = 0.1}, SPATE_FAULT_INVALID, "1 or more"},
        {{.snr_db = NAN}, SPATE_FAULT_LIMIT, "-60 to 60 dB"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct spate_relay_options options = {
            .listen = address_of("127.0.0.1:0"),
            .to = address_of("127.0.0.1:9"),
            .backward_damage = cases[i].damage,
        };
        struct spate_relay *relay = NULL;
        struct spate_failure err;
        assert_failure(spate_relay_open(&options, &relay, &err), &err, cases[i].code,
                       cases[i].words);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(answers_find_their_own_client),
        cmocka_unit_test(a_crowd_displaces_the_silent_and_keeps_the_active),
        cmocka_unit_test(the_seed_decides_each_datagram_and_the_counts_agree),
        cmocka_unit_test(nothing_comes_sooner_than_rate_and_delay_allow),
        cmocka_unit_test(senseless_damage_is_refused),
        cmocka_unit_test(it_ends_by_itself_after_its_duration),
        cmocka_unit_test(bad_options_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

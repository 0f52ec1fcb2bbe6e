/* What a sender remembers: its receivers and its packets. */
#include "codec/random.h"
#include "proto/sender/roster.h"
#include "proto/transfer/offer.h"
#include "proto/wire/endian.h"
#include "tests/unit/unit.h"
#include <sodium.h>

static struct spate_id id_of(uint32_t number)
{
    struct spate_id id;
    /* Pairs differ only beyond the bytes that are hashed. */
    spate_store_le(id.bytes, 8, spate_random_next(&(struct spate_random){number / 2}));
    spate_store_le(id.bytes + 8, 4, number);
    return id;
}

static void a_roster_finds_everyone_up_to_its_limit(void **state)
{
    (void)state;
    struct spate_roster roster = {0};
    for (uint32_t i = 0; i <= SPATE_MAX_RECEIVERS; i++) {
        struct spate_id id = id_of(i);
        assert_null(spate_roster_find(&roster, &id));
        assert_int_equal(spate_roster_add(&roster, &id) != NULL, i < SPATE_MAX_RECEIVERS);
    }
    for (uint32_t i = 0; i < SPATE_MAX_RECEIVERS; i++) {
        struct spate_id id = id_of(i);
        assert_ptr_equal(spate_roster_find(&roster, &id), roster.peers[i]);
    }
    spate_roster_confirm(&roster, roster.peers[0]);
    spate_roster_fail(&roster, roster.peers[1], &(struct spate_failure){.code = -1});
    assert_int_equal(roster.active, SPATE_MAX_RECEIVERS - 2);
    assert_int_equal(roster.confirmed, 1);
    spate_roster_clear(&roster);
}

static struct spate_peer *join(struct spate_roster *roster, uint8_t host)
{
    struct spate_id id = id_of(roster->count);
    struct spate_peer *peer = spate_roster_add(roster, &id);
    peer->origin.bytes[sizeof peer->origin.bytes - 1] = host;
    return peer;
}

/* Clones share an identity and neighbours an origin. The table grows between the restarts. */
static void a_restart_is_known_by_identity_and_origin(void **state)
{
    (void)state;
    enum { HOSTS = 10, FOLDERS = 5, RECEIVERS = HOSTS * FOLDERS };
    struct spate_roster roster = {0};
    for (uint32_t i = 0; i < 3 * RECEIVERS; i++) {
        struct spate_peer *peer = join(&roster, (uint8_t)(i % HOSTS));
        struct spate_peer *earlier = spate_roster_identify(&roster, peer, 1 + i / HOSTS % FOLDERS);
        assert_ptr_equal(earlier, i < RECEIVERS ? NULL : roster.peers[i - RECEIVERS]);
        if (earlier && i % 2) {
            spate_roster_fail(&roster, earlier, &(struct spate_failure){.code = -1});
        }
        if (earlier) {
            spate_roster_replace(&roster, earlier);
        }
    }
    assert_int_equal(spate_roster_receivers(&roster), RECEIVERS);
    assert_int_equal(roster.active, RECEIVERS);
    assert_null(spate_roster_identify(&roster, join(&roster, 0), 0));
    assert_null(spate_roster_identify(&roster, join(&roster, 0), 0));
    spate_roster_clear(&roster);
}

static void replies_are_owed_once_and_in_order(void **state)
{
    (void)state;
    struct spate_roster roster = {0};
    struct spate_peer peers[2] = {0};
    for (int round = 0; round < 2; round++) {
        spate_roster_owe_reply(&roster, &peers[round]);
        spate_roster_owe_reply(&roster, &peers[!round]);
        spate_roster_owe_reply(&roster, &peers[round]);
        assert_ptr_equal(spate_roster_take_reply(&roster), &peers[round]);
        assert_ptr_equal(spate_roster_take_reply(&roster), &peers[!round]);
        assert_null(spate_roster_take_reply(&roster));
    }
}

static void the_log_finds_recent_packets_and_forgets_old_ones(void **state)
{
    (void)state;
    static struct spate_log log;
    const uint64_t packets = 3 * SPATE_LOG_ENTRIES;
    assert_null(spate_log_find(&log, 1));
    for (uint64_t counter = 1; counter <= packets; counter++) {
        spate_log_add(&log,
                      (struct spate_log_entry){counter, counter * 60 * SPATE_US, counter / 101, 0});
    }
    assert_null(spate_log_find(&log, 1));
    for (uint64_t counter = packets / 2; counter <= packets; counter++) {
        const struct spate_log_entry *entry = spate_log_find(&log, counter);
        assert_in_range(counter * 60 * SPATE_US - entry->sent_ns, 0, 100 * SPATE_US);
        assert_int_equal(entry->blocks_begun, counter / 101);
    }
}

/* Either would give a rate so far out that the sender's times and windows overflow. */
static void an_ack_cannot_go_back_or_leap_ahead(void **state)
{
    (void)state;
    static struct spate_log log;
    struct spate_peer peer = {0};
    struct spate_ack first;
    struct spate_ack next;
    spate_log_add(&log, (struct spate_log_entry){.counter = 1});
    Spate__Wire__Ack wire = {.counter = 9, .arrival_us = 5000000};
    assert_true(spate_peer_take_ack(&peer, &wire, &log, 0, &first));
    wire = (Spate__Wire__Ack){.counter = 8, .arrival_us = 6000000};
    assert_false(spate_peer_take_ack(&peer, &wire, &log, 0, &next));
    wire.counter = 10;
    assert_true(spate_peer_take_ack(&peer, &wire, &log, 0, &next));
    assert_float_equal((next.arrived - first.arrived), 1, 1e-6);
    wire.arrival_us = UINT64_MAX;
    assert_true(spate_peer_take_ack(&peer, &wire, &log, 0, &next));
    assert_float_equal((next.arrived - first.arrived), (1 + spate_seconds(SPATE_PATIENCE)), 1e-4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_roster_finds_everyone_up_to_its_limit),
        cmocka_unit_test(a_restart_is_known_by_identity_and_origin),
        cmocka_unit_test(replies_are_owed_once_and_in_order),
        cmocka_unit_test(the_log_finds_recent_packets_and_forgets_old_ones),
        cmocka_unit_test(an_ack_cannot_go_back_or_leap_ahead),
    };
    if (sodium_init() < 0) {
        return 1;
    }
    return cmocka_run_group_tests(tests, NULL, NULL);
}

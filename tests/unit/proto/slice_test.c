/* The format of a link that damages bits, and what its combiner does with good and bad input. */
#include <stdlib.h>

#include "proto/channel/damage.h"
#include "proto/link/combiner.h"
#include "proto/link/sending.h"
#include "proto/link/transmitter.h"
#include "proto/sender/requests.h"
#include "tests/unit/proto/golden.h"

enum { SEALED_BYTES = 1000, HOME = 1, ELSEWHERE = 2, SPEAKER = 0x35 };

static uint8_t sealed[SEALED_BYTES];
static uint8_t datagram[SPATE_SLICE_MOST_BYTES];

static int fill(void **state)
{
    (void)state;
    for (size_t i = 0; i < sizeof sealed; i++) {
        sealed[i] = (uint8_t)(i * i + 7 * i);
    }
    return 0;
}

static size_t write_slice(uint32_t counter, struct spate_slice slice)
{
    return spate_slice_write(&(struct spate_label){SPEAKER, counter, SEALED_BYTES}, &slice, sealed,
                             datagram);
}

static enum spate_combined hear(struct spate_combiner *combiner, const void *bytes, size_t length,
                                uint64_t address)
{
    static uint64_t now_ns;
    struct spate_sealed frame;
    enum spate_combined result =
        spate_combiner_hear(combiner, bytes, length, address, ++now_ns, &frame);
    if (result == SPATE_COMBINED_FRAME) {
        assert_int_equal(frame.length, SEALED_BYTES);
        assert_memory_equal(frame.bytes, sealed, SEALED_BYTES);
    }
    return result;
}

static enum spate_combined hear_clean(struct spate_combiner *combiner, uint32_t counter,
                                      uint32_t first, uint32_t bytes, uint64_t address)
{
    size_t length = write_slice(counter, (struct spate_slice){first, bytes, 16, true});
    return hear(combiner, datagram, length, address);
}

static struct spate_combiner *combiner_that_knows_home(uint64_t *speaker)
{
    struct spate_combiner *combiner = spate_combiner_new(SPATE_LINK_NOISY, true);
    assert_int_equal(hear_clean(combiner, 1, 0, 1200, HOME), SPATE_COMBINED_FRAME);
    *speaker = spate_combiner_accept(combiner).speaker;
    return combiner;
}

static void slices_are_as_they_were(void **state)
{
    (void)state;
    struct spate_label label = {SPEAKER, 0x123, 40};
    assert_golden(
        "slice", datagram,
        spate_slice_write(&label, &(struct spate_slice){0, 64, 16, false}, sealed, datagram));
    label.speaker += SPATE_SLICE_FROM_RECEIVER;
    assert_golden(
        "slice-robust", datagram,
        spate_slice_write(&label, &(struct spate_slice){64, 21, 64, true}, sealed, datagram));

    Spate__Wire__Link link = {BASE(link), 1, 2, 3, 4, 5, 6, 3, (uint32_t[]){7, 8, 9}};
    assert_golden("link", datagram, spate__wire__link__pack(&link, datagram));
    Spate__Wire__Pieces pieces = {BASE(pieces), .end = 3};
    Spate__Wire__Announce announce = {BASE(announce), .level = 200, .pieces = &pieces};
    assert_golden("link-announce", datagram, spate__wire__announce__pack(&announce, datagram));
}

static void labels_survive_the_errors_that_their_lengths_are_for(void **state)
{
    (void)state;
    static const struct {
        uint32_t bytes;
        double ber;
    } labels[] = {{16, 0.02}, {24, 0.05}, {40, 0.11}, {64, 0.17}};
    for (size_t i = 0; i < sizeof labels / sizeof *labels; i++) {
        struct spate_damage damage;
        spate_damage_init(&damage, &(struct spate_damage_settings){.ber = labels[i].ber}, 1);
        unsigned form = 0;
        unsigned read = 0;
        for (uint32_t counter = 0; counter < 500; counter++) {
            size_t length =
                write_slice(counter, (struct spate_slice){48, 9, labels[i].bytes, true});
            spate_damage_hard(&damage, datagram, length);
            struct spate_heard_slice heard;
            if (spate_slice_read(datagram, length, &form, &heard)) {
                assert_int_equal(heard.label.counter, counter);
                assert_true(heard.slice.first == 48 && heard.slice.bytes == 9 &&
                            heard.slice.is_last);
                read++;
            }
        }
        assert_in_range(read, 495, 500);
    }
}

static void soft_values_may_have_any_gain_and_either_sign(void **state)
{
    (void)state;
    static const double gains[] = {1, 0.2, 5, -1};
    static int8_t values[8 * sizeof datagram];
    for (size_t i = 0; i < sizeof gains / sizeof *gains; i++) {
        struct spate_damage damage;
        spate_damage_init(&damage, &(struct spate_damage_settings){.kind = SPATE_DAMAGE_GAUSSIAN},
                          1);
        size_t length = write_slice(1, (struct spate_slice){0, 1700, 40, true});
        spate_damage_soft(&damage, datagram, length, values);
        for (size_t at = 0; at < 8 * length; at++) {
            double value = gains[i] * values[at];
            values[at] = (int8_t)(value > 127 ? 127 : value < -128 ? -128 : value);
        }
        struct spate_combiner *combiner = spate_combiner_new(SPATE_LINK_SOFT, true);
        assert_int_equal(hear(combiner, values, 8 * length, HOME), SPATE_COMBINED_FRAME);
        assert_int_equal(hear_clean(combiner, 2, 0, 1200, HOME), SPATE_COMBINED_FRAME);
        spate_combiner_free(combiner);

        combiner = spate_combiner_new(SPATE_LINK_NOISY, true);
        assert_int_equal(hear(combiner, values, 8 * length, HOME), SPATE_COMBINED_SOFT);
        spate_combiner_free(combiner);
    }
}

static void parity_is_added_to_what_was_kept_and_the_hopeless_is_not_tried(void **state)
{
    (void)state;
    struct spate_damage damage;
    spate_damage_init(&damage, &(struct spate_damage_settings){.ber = 0.1}, 1);
    struct spate_combiner *combiner = spate_combiner_new(SPATE_LINK_NOISY, true);
    for (uint32_t part = 0; part < 2; part++) {
        size_t length = write_slice(1, (struct spate_slice){1280 * part, 1280, 64, true});
        spate_damage_hard(&damage, datagram, length);
        assert_int_equal(hear(combiner, datagram, length, HOME),
                         part ? SPATE_COMBINED_FRAME : SPATE_COMBINED_UNDECODED);
        assert_int_equal(spate_combiner_tries(combiner), part);
    }
    struct spate_reception reception = spate_combiner_accept(combiner);
    assert_int_equal(reception.bytes, 2 * (1280 + 64));
    assert_in_range(reception.level, 125, 140);
    assert_int_equal(hear_clean(combiner, 1, 0, 1200, HOME), SPATE_COMBINED_NOTHING);
    spate_combiner_free(combiner);
}

static void a_frame_that_fails_its_tag_keeps_its_buffer(void **state)
{
    (void)state;
    uint64_t speaker = 0;
    struct spate_combiner *combiner = combiner_that_knows_home(&speaker);
    assert_int_equal(hear_clean(combiner, 2, 0, 1200, HOME), SPATE_COMBINED_FRAME);
    assert_int_equal(spate_combiner_next(combiner, speaker, NULL)->held_bytes, 1200);
    assert_int_equal(hear_clean(combiner, 2, 1200, 1, HOME), SPATE_COMBINED_NOTHING);
    assert_int_equal(spate_combiner_tries(combiner), 2);
    assert_int_equal(hear_clean(combiner, 2, 1216, 16, HOME), SPATE_COMBINED_FRAME);
    spate_combiner_accept(combiner);
    assert_null(spate_combiner_next(combiner, speaker, NULL));
    spate_combiner_free(combiner);
}

static void strangers_and_friends_cannot_crowd_each_other_out(void **state)
{
    (void)state;
    uint64_t speaker = 0;
    struct spate_combiner *combiner = combiner_that_knows_home(&speaker);
    assert_int_equal(hear_clean(combiner, 2, 0, 608, HOME), SPATE_COMBINED_NOTHING);
    for (uint32_t i = 0; i < 2 * SPATE_RECEIVER_BUFFERS; i++) {
        assert_int_equal(hear_clean(combiner, 2, 0, 16, ELSEWHERE + i), SPATE_COMBINED_UNDECODED);
    }
    assert_int_equal(hear_clean(combiner, 2, 608, 600, HOME), SPATE_COMBINED_FRAME);

    for (uint32_t i = 0; i < 2 * SPATE_RECEIVER_BUFFERS; i++) {
        assert_int_equal(hear_clean(combiner, 3 + i, 0, 16, HOME), SPATE_COMBINED_NOTHING);
    }
    assert_int_equal(hear_clean(combiner, 1, 0, 1200, ELSEWHERE), SPATE_COMBINED_FRAME);
    spate_combiner_free(combiner);
}

static void junk_is_no_slice(void **state)
{
    (void)state;
    struct spate_combiner *combiner = spate_combiner_new(SPATE_LINK_SOFT, true);
    struct spate_random random = {1};
    for (size_t length = 0; length < 600; length++) {
        for (size_t at = 0; at < length; at++) {
            datagram[at] =
                length % 3 ? (uint8_t)spate_random_next(&random) : (uint8_t) - (length % 2);
        }
        assert_int_equal(hear(combiner, datagram, length, HOME), SPATE_COMBINED_NO_SLICE);
    }
    spate_combiner_free(combiner);
}

static void sendings_keep_to_their_datagrams_and_their_limit(void **state)
{
    (void)state;
    for (uint32_t limit = 0; limit < 3000; limit += 7) {
        struct spate_sending sending = spate_sending_of(32, 2032, limit % 256, 172);
        spate_sending_limit(&sending, limit);
        uint32_t bytes = spate_sending_bytes(&sending);
        assert_true(bytes <= limit &&
                    (sending.end == 2032 || bytes + sending.label_bytes >= limit));
        while (!spate_sending_is_over(&sending)) {
            struct spate_slice slice = spate_sending_cut(&sending);
            assert_true(slice.first % SPATE_SLICE_GRAIN == 0 &&
                        slice.bytes + slice.label_bytes <= 172);
            assert_int_equal(slice.is_last, spate_sending_is_over(&sending));
            bytes -= slice.bytes + slice.label_bytes;
        }
        assert_int_equal(bytes, 0);
    }
}

static void assert_serves(struct spate_requests *requests, uint32_t first, uint32_t end)
{
    const struct spate_request *request = spate_requests_serve(requests, 10);
    assert_true(request && request->stretch.first == first && request->stretch.end == end);
}

static void a_stretch_is_sent_once_and_only_if_enough_want_it(void **state)
{
    (void)state;
    static struct spate_requests requests;
    struct spate_peer peers[2] = {{.acked = 9}, {.acked = 9}};
    spate_requests_add(&requests, &peers[0], 5, (struct spate_stretch){0, 160}, 100);
    spate_requests_add(&requests, &peers[0], 5, (struct spate_stretch){0, 160}, 100);
    assert_null(spate_requests_serve(&requests, 10));
    spate_requests_add(&requests, &peers[1], 5, (struct spate_stretch){0, 192}, 100);
    assert_serves(&requests, 0, 160);
    assert_serves(&requests, 160, 192);

    spate_requests_add(&requests, &peers[0], 5, (struct spate_stretch){0, 64}, 100);
    assert_null(spate_requests_serve(&requests, 10));
    peers[0].acked = 11;
    spate_requests_add(&requests, &peers[0], 5, (struct spate_stretch){0, 64}, 100);
    assert_serves(&requests, 0, 64);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(slices_are_as_they_were),
        cmocka_unit_test(labels_survive_the_errors_that_their_lengths_are_for),
        cmocka_unit_test(soft_values_may_have_any_gain_and_either_sign),
        cmocka_unit_test(parity_is_added_to_what_was_kept_and_the_hopeless_is_not_tried),
        cmocka_unit_test(a_frame_that_fails_its_tag_keeps_its_buffer),
        cmocka_unit_test(strangers_and_friends_cannot_crowd_each_other_out),
        cmocka_unit_test(junk_is_no_slice),
        cmocka_unit_test(sendings_keep_to_their_datagrams_and_their_limit),
        cmocka_unit_test(a_stretch_is_sent_once_and_only_if_enough_want_it),
    };
    return cmocka_run_group_tests(tests, fill, NULL);
}

#include <errno.h>
#include <pthread.h>
#include <string.h>

#include "daemon/history/serial.h"
#include "proto/wire/endian.h"
#include "tests/unit/client/scratch.h"
#include "tests/unit/history/samples.h"

static const atomic_bool UNINTERRUPTED;

static int try_to_draw(const char *path, uint64_t clock_us, struct spate_offer *offer)
{
    struct spate_history history = {open(".", O_PATH | O_CLOEXEC), path};
    *offer = (struct spate_offer){0};
    int error = spate_serial_draw(history, clock_us, &UNINTERRUPTED, offer);
    close(history.fd);
    return error;
}

static struct spate_offer draw(const char *path, uint64_t clock_us)
{
    struct spate_offer offer;
    assert_int_equal(try_to_draw(path, clock_us, &offer), 0);
    return offer;
}

static void serials_rise_whatever_the_clock_does(void **state)
{
    (void)state;
    static const uint64_t clocks[] = {1000, 0, UINT64_C(4000000000000000), 1001, UINT64_MAX, 5, 5};
    struct spate_offer last = draw("made/on/demand", 0);
    for (size_t i = 0; i < sizeof clocks / sizeof *clocks; i++) {
        struct spate_offer offer = draw("made/on/demand", clocks[i]);
        assert_int_equal(offer.sender, last.sender);
        assert_in_range(offer.serial, last.serial + 1, INT64_MAX);
        last = offer;
    }
}

enum { THREADS = 4, DRAWS = 5 };

static void *draw_several(void *context)
{
    struct spate_offer *offers = context;
    for (size_t i = 0; i < DRAWS; i++) {
        (void)try_to_draw("shared", 0, &offers[i]);
    }
    return NULL;
}

static void no_two_threads_draw_the_same(void **state)
{
    (void)state;
    static struct spate_offer offers[THREADS][DRAWS];
    pthread_t threads[THREADS];
    for (size_t i = 0; i < THREADS; i++) {
        assert_int_equal(pthread_create(&threads[i], NULL, draw_several, offers[i]), 0);
    }
    uint64_t drawn = 0;
    for (size_t i = 0; i < THREADS; i++) {
        pthread_join(threads[i], NULL);
        for (size_t j = 0; j < DRAWS; j++) {
            assert_int_equal(offers[i][j].sender, offers[0][0].sender);
            drawn |= UINT64_C(1) << (offers[i][j].serial % 64);
        }
    }
    assert_int_equal(drawn, (UINT64_C(2) << THREADS * DRAWS) - 2);
}

static void version_1_is_unchanged_and_damage_makes_a_new_sender(void **state)
{
    (void)state;
    const uint64_t sender = spate_load_le((const uint8_t *)"sender..", 8);
    const size_t length = sizeof SENDER_SAMPLE - 1;
    draw("", 0);
    put_bytes("history/sender", SENDER_SAMPLE, length);
    struct spate_offer offer = draw("", 0);
    assert_int_equal(offer.sender, sender);
    assert_int_equal(offer.serial, 0x0103);

    for (size_t i = 0; i < length; i++) {
        char damaged[sizeof SENDER_SAMPLE];
        memcpy(damaged, SENDER_SAMPLE, sizeof damaged);
        damaged[i] ^= 2;
        put_bytes("history/sender", damaged, length);
        if (i >= 8 && i < 12) {
            assert_int_equal(try_to_draw("", 0, &offer), EPROTONOSUPPORT);
            assert_holds("history/sender", damaged, length);
        } else if (i % 4 == 0) {
            assert_int_not_equal(draw("", 0).sender, sender);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(serials_rise_whatever_the_clock_does),
        cmocka_unit_test(no_two_threads_draw_the_same),
        cmocka_unit_test(version_1_is_unchanged_and_damage_makes_a_new_sender),
    };
    if (sodium_init() < 0) {
        return 1;
    }
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}

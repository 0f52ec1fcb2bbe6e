#include "tests/unit/unit.h"

#include <string.h>

#include "codec/adding/decoder.h"
#include "codec/adding/size.h"
#include "codec/adding/word.h"
#include "codec/radio/air.h"

#define BITS 4096U

static void a_word_mends_sixteen_bits_anywhere(void **state)
{
    (void)state;
    struct spate_arena arena = {0};
    const struct spate_bch *bch = spate_bch_new(&arena);
    const uint8_t data[100] = "mostly zeros";
    assert_int_equal(spate_adding_word_bits(sizeof data), BITS);
    for (size_t wrong = SPATE_ADDING_MENDS; wrong <= SPATE_ADDING_MENDS + 1; wrong++) {
        uint8_t bits[BITS];
        uint8_t copy[sizeof data];
        spate_adding_wrap(data, sizeof data, 0xfedcba9876543210, bits);
        uint32_t ones = 0;
        for (size_t i = 0; i < BITS; i++) {
            ones += bits[i];
        }
        assert_in_range(ones, BITS / 2 - 128, BITS / 2 + 128);
        for (size_t i = 0; i < wrong; i++) {
            bits[i * i * 11] ^= 1;
        }
        bool is_right = spate_adding_unwrap(bch, bits, copy, sizeof copy) == 0xfedcba9876543210 &&
                        memcmp(copy, data, sizeof data) == 0;
        assert_int_equal(is_right, wrong == SPATE_ADDING_MENDS);
    }
    spate_arena_free(&arena);
}

static void every_size_makes_a_code_above_the_limit(void **state)
{
    (void)state;
    const double differs[] = {1e-6, 0.01, SPATE_ADDING_MOST_DIFFER};
    for (uint32_t bytes = 0; bytes <= SPATE_ADDING_WORD_BYTES; bytes += 4096) {
        for (int snr_db = SPATE_ADDING_LEAST_SNR_DB; snr_db <= 40; snr_db += 4) {
            for (size_t i = 0; i < 3; i++) {
                struct spate_adding_shape shape = spate_adding_size(bytes, differs[i], snr_db);
                assert_true(spate_adding_is_sound(shape));
                assert_true(spate_adding_limit_db(shape, differs[i]) < snr_db);
            }
        }
    }
}

/* With no help from parities, only a decoder that weighs the sums rightly gets far. */
static void sums_mend_bits_and_parities_show_a_weak_sender(void **state)
{
    (void)state;
    static uint8_t sent[BITS];
    static uint8_t decoded[2][BITS];
    static float complex samples[2][2 * BITS];
    struct spate_random random = {1};
    for (size_t i = 0; i < BITS; i++) {
        sent[i] = spate_random_next(&random) & 1;
    }
    struct spate_arena arena = {0};
    struct spate_adding_code code;
    assert_true(spate_adding_draw(&code, &arena, (struct spate_adding_shape){BITS, BITS, 1, 1}));
    struct spate_adding_decoder *decoder = spate_adding_decoder_new(&arena, &code);
    spate_adding_encode(&code, 0, sent, samples[0]);
    struct spate_adding_heard heard = {samples[0], .noise = 0.37, .differ = 1e-6};
    spate_add_noise(samples[0], BITS, heard.noise, &random); /* turns 205 bits on average */
    for (int is_gaussian = 0; is_gaussian < 2; is_gaussian++) {
        heard.is_gaussian = is_gaussian;
        spate_adding_decode(decoder, &heard, (uint8_t *[]){decoded[0], decoded[1]});
        uint32_t wrong = 0;
        for (size_t i = 0; i < BITS; i++) {
            wrong += sent[i] != decoded[1][i];
        }
        assert_in_range(wrong, 20, 75); /* 41 would be wrong if each had all others told */
    }

    assert_true(spate_adding_draw(&code, &arena, (struct spate_adding_shape){BITS, 0, BITS, 3}));
    spate_adding_encode(&code, 0, sent, samples[0]);
    spate_adding_encode(&code, 1, sent, samples[1]);
    for (size_t i = 0; i < BITS; i++) {
        samples[0][i] = 0.8F * samples[0][i] + 0.2F * samples[1][i];
    }
    heard.noise = 0;
    assert_true(fabs(spate_adding_imbalance(code.shape, &heard) - 0.36) < 0.04);
    spate_arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_word_mends_sixteen_bits_anywhere),
        cmocka_unit_test(every_size_makes_a_code_above_the_limit),
        cmocka_unit_test(sums_mend_bits_and_parities_show_a_weak_sender),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

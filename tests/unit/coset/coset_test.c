#include "tests/unit/unit.h"

#include <math.h>
#include <string.h>

#include "codec/coset/former.h"
#include "codec/coset/limits.h"
#include "codec/coset/nested.h"
#include "codec/random.h"

/* Under [1 + D + D^2, 1 + D^2]. */
static void a_convolutional_syndrome_is_the_known_one(void **state)
{
    (void)state;
    const uint8_t block[] = {1, 0, 1, 1, 0, 0, 1, 0, 1, 1, 1, 0};
    struct spate_arena arena = {0};
    struct spate_former *former = spate_former_new(
        &arena, &(struct spate_coset_shape){SPATE_COSET_CONVOLUTIONAL, 2, 12, 6, true});
    uint8_t bits[12];
    spate_former_syndrome(former, block, bits);
    assert_memory_equal(bits, ((uint8_t[]){1, 1, 0, 0, 0, 1}), 6);

    /* The coset's word has the information 101001, and the syndrome added to every other bit. */
    struct spate_trellis code;
    spate_trellis_of_polynomials(&code, &(struct spate_polynomials){2, 0, {07, 05}});
    uint8_t word[12];
    spate_trellis_encode(&code, (uint8_t[]){1, 0, 1, 0, 0, 1}, 6, word);
    for (size_t i = 0; i < 6; i++) {
        word[2 * i + 1] ^= bits[i];
    }
    assert_memory_equal(word, block, 12);
    spate_arena_free(&arena);
}

static bool mends(const struct spate_coset_shape *shape, double differ)
{
    struct spate_arena arena = {0};
    struct spate_random random = {1};
    struct spate_former *former = spate_former_new(&arena, shape);
    uint8_t *block = spate_arena_take(&arena, shape->bits, 3);
    uint8_t *copy = block + shape->bits;
    uint8_t *syndrome = copy + shape->bits;
    for (uint32_t i = 0; i < shape->bits; i++) {
        block[i] = spate_random_next(&random) & 1;
        copy[i] = block[i] ^ (spate_random_unit(&random) < differ);
    }
    spate_former_syndrome(former, block, syndrome);
    spate_former_decode(former, syndrome, differ, 15, copy);
    bool is_mended = memcmp(block, copy, shape->bits) == 0;
    spate_arena_free(&arena);
    return is_mended;
}

static void turbo_codes_mend_at_the_published_rates(void **state)
{
    (void)state;
    assert_true(
        mends(&(struct spate_coset_shape){SPATE_COSET_PARALLEL, 3, 16380, 6360, true}, .05));
    assert_true(mends(&(struct spate_coset_shape){SPATE_COSET_PARALLEL, 3, 16380, 9100, true}, .1));
    assert_true(mends(&(struct spate_coset_shape){SPATE_COSET_SERIAL, 2, 4000, 2000, true}, .07));
    assert_false(mends(&(struct spate_coset_shape){SPATE_COSET_SERIAL, 2, 1000, 500, true}, .14));
}

static void every_nesting_gives_back_the_likeness(void **state)
{
    (void)state;
    struct spate_arena arena = {0};
    for (uint32_t i = 0; i < 2 * 7; i++) {
        const struct spate_nested_shape shape = {i % 2, 100 + i, i < 2 ? 0 : 2 + i / 2};
        struct spate_nested *nested = spate_nested_new(&arena, &shape);
        uint8_t block[128] = {0};
        uint8_t copy[128] = {0};
        uint8_t body[128];
        double changed = spate_nested_encode(nested, block, body);
        assert_true(fabs(changed / 8 / shape.bytes - spate_nested_distortion(i % 2)) < 0.015);
        spate_nested_decode(nested, body, 0.1, SPATE_NESTED_ROUNDS, copy);
        assert_memory_equal(copy, block, sizeof block);
    }
    spate_arena_free(&arena);
}

static void the_limits_are_the_published_ones(void **state)
{
    (void)state;
    assert_true(fabs(spate_wyner_ziv_knee(0.27) - 0.109) < 1e-4);
    assert_true(fabs(spate_wyner_ziv_limit(0.27, 0.11) - 0.4051) < 1e-4);
    assert_true(fabs(spate_wyner_ziv_limit(0.3, spate_wyner_ziv_knee(0.3)) - 0.3429) < 1e-4);
    assert_true(fabs(spate_time_sharing_rate(0.1, 0.05) - 0.469 / 2) < 1e-4);
    assert_true(fabs(spate_tied_parallel_rate(0.1, 0) - 0.469) < 1e-4);
    assert_true(fabs(spate_free_parallel_rate(0.27, 0.11, 1) - 0.4051) < 1e-4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_convolutional_syndrome_is_the_known_one),
        cmocka_unit_test(turbo_codes_mend_at_the_published_rates),
        cmocka_unit_test(every_nesting_gives_back_the_likeness),
        cmocka_unit_test(the_limits_are_the_published_ones),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "codec/kernels/kernels.h"
#include "tests/unit/codec/conformance.h"
#include "tests/unit/unit.h"

static uint8_t multiply_by_definition(unsigned a, unsigned b)
{
    unsigned product = 0;
    for (unsigned bit = 0; bit < 8; bit++) {
        product ^= (b >> bit & 1) * (a << bit);
    }
    for (unsigned bit = 15; bit >= 8; bit--) {
        product ^= (product >> bit & 1) * (0x11bU << (bit - 8));
    }
    return (uint8_t)product;
}

static void the_field_follows_its_definition(void **state)
{
    (void)state;
    struct spate_field field;
    spate_field_init(&field);
    for (unsigned a = 0; a < 256; a++) {
        for (unsigned b = 0; b < 256; b++) {
            assert_int_equal(spate_field_multiply(&field, (uint8_t)a, (uint8_t)b),
                             multiply_by_definition(a, b));
        }
        assert_int_equal(multiply_by_definition(a, field.inverse[a]), a != 0);
    }
}

static void check_level(unsigned level)
{
    if ((spate_cpu_levels() & level) != level) {
        skip();
    }
    assert_true(level == 0 || kernels_match_portable(level));
    assert_true(encoder_matches_vectors(level, VECTORS_PATH));
    assert_true(blocks_are_recovered(level));
}

static void portable_conforms(void **state)
{
    (void)state;
    check_level(0);
}

static void avx2_conforms(void **state)
{
    (void)state;
    check_level(SPATE_CPU_AVX2);
}

static void avx512_conforms(void **state)
{
    (void)state;
    check_level(SPATE_CPU_AVX512);
}

static void neon_conforms(void **state)
{
    (void)state;
    check_level(SPATE_CPU_NEON);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_field_follows_its_definition),
        cmocka_unit_test(portable_conforms),
        cmocka_unit_test(avx2_conforms),
        cmocka_unit_test(avx512_conforms),
        cmocka_unit_test(neon_conforms),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

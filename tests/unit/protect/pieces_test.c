/* Shapes, and the way from a stream to pieces and back. */
#include <string.h>

#include "codec/protect/pieces.h"
#include "codec/random.h"
#include "tests/unit/unit.h"

enum { PARTS = 4, BYTES = 16 * (2 * 3 * 1 + 1 * 64 * 2 + 1 * 1 * 3), WIDEST = 48 };

static const struct spate_shape SHAPE = {SPATE_SHAPE_PARTS, 9, {2, 3, 1, 1, 64, 2, 1, 1, 3}};

static void fill(uint8_t *bytes, size_t length, uint64_t seed)
{
    struct spate_random random = {seed};
    for (size_t i = 0; i < length; i++) {
        bytes[i] = (uint8_t)spate_random_below(&random, 256);
    }
}

static void pass(struct spate_scatter *scatter, struct spate_gather *gather, uint32_t part,
                 uint32_t id)
{
    uint8_t data[WIDEST];
    spate_scatter_piece(scatter, (struct spate_piece){part, id}, data);
    spate_gather_add(gather, (struct spate_piece){part, id}, data);
}

static void shapes_keep_to_their_limits(void **state)
{
    (void)state;
    static const struct spate_shape sound[] = {
        {SPATE_SHAPE_PARTS, 3, {4096, 64, 4}},
        {SPATE_SHAPE_PARTS, 3, {1, 1, 576}},
    };
    static const struct spate_shape unsound[] = {
        {SPATE_SHAPE_PARTS, 0, {1, 1, 1}},
        {SPATE_SHAPE_PARTS, 4, {1, 1, 1, 1, 1, 1}},
        {SPATE_SHAPE_PARTS, 75, {1, 1, 1}},
        {SPATE_SHAPE_PARTS, 3, {0, 1, 1}},
        {SPATE_SHAPE_PARTS, 3, {1, 0, 1}},
        {SPATE_SHAPE_PARTS, 3, {1, 1, 0}},
        {SPATE_SHAPE_PARTS, 3, {1, 65, 1}},
        {SPATE_SHAPE_PARTS, 3, {1, 1, 577}},
        {SPATE_SHAPE_PARTS, 3, {4097, 1, 1}},
        {SPATE_SHAPE_PARTS, 3, {4096, 64, 5}},
        {SPATE_SHAPE_PARTS, 6, {UINT32_MAX, 1, 1, 2, 1, 1}},
        {SPATE_SHAPE_WINDOW, 2, {0, 1}},
        {SPATE_SHAPE_WINDOW, 2, {16384, 65}},
        {(enum spate_shape_kind)5, 3, {1, 1, 1}},
    };
    for (size_t i = 0; i < sizeof sound / sizeof *sound; i++) {
        assert_true(spate_shape_is_sound(&sound[i]));
    }
    for (size_t i = 0; i < sizeof unsound / sizeof *unsound; i++) {
        assert_false(spate_shape_is_sound(&unsound[i]));
    }
}

/* The example in docs/protection.md. Its first part is a test vector of docs/protocol.md. */
static void the_format_stays_as_it_is(void **state)
{
    (void)state;
    static const struct spate_part parts[PARTS] = {
        {0, 3, 16}, {48, 3, 16}, {96, 64, 32}, {2144, 1, 48}};
    assert_int_equal(spate_shape_parts(&SHAPE), PARTS);
    assert_int_equal(spate_shape_bytes(&SHAPE), BYTES);
    for (uint32_t i = 0; i < PARTS; i++) {
        struct spate_part part = spate_shape_part(&SHAPE, i);
        assert_memory_equal(&part, &parts[i], sizeof part);
    }
    assert_int_equal(spate_piece_label((struct spate_piece){2, 70}, PARTS), 282);

    static const uint8_t zeros[WIDEST];
    uint8_t stream[48];
    uint8_t data[WIDEST];
    fill(stream, sizeof stream, 3);
    struct spate_scatter *scatter = spate_scatter_new(&SHAPE, stream, sizeof stream);
    spate_scatter_piece(scatter, (struct spate_piece){0, 3}, data);
    assert_memory_equal(data, "\x1c\x73\x0f\x73\x78\xc6\xa6\xee\xc1\xd6\x4c\x4f\xdc\x42\x5d\x91",
                        16);
    spate_scatter_piece(scatter, (struct spate_piece){3, 0}, data);
    assert_memory_equal(data, zeros, WIDEST);
    spate_scatter_free(scatter);
}

static void any_k_pieces_give_a_part_and_the_prefix_only_grows(void **state)
{
    (void)state;
    uint8_t stream[BYTES];
    fill(stream, BYTES, 1);
    struct spate_scatter *scatter = spate_scatter_new(&SHAPE, stream, BYTES);
    struct spate_random random = {1};
    for (int run = 0; run < 40; run++) {
        struct spate_gather *gather = spate_gather_new(&SHAPE);
        bool seen[PARTS][256] = {{false}};
        uint32_t distinct[PARTS] = {0};
        for (uint32_t prefix = 0; prefix < BYTES;) {
            uint32_t part = spate_random_below(&random, PARTS);
            uint32_t k = spate_shape_part(&SHAPE, part).k;
            uint32_t id = spate_random_below(&random, run % 2 ? 256 : 2 * k);
            pass(scatter, gather, part, id);
            distinct[part] += !seen[part][id] && distinct[part] < k;
            seen[part][id] = true;
            assert_int_equal(spate_gather_needs(gather, part), k - distinct[part]);
            assert_in_range(spate_gather_prefix(gather), prefix, BYTES);
            prefix = spate_gather_prefix(gather);
            assert_int_equal(memcmp(spate_gather_bytes(gather), stream, prefix), 0);
        }
        spate_gather_free(gather);
    }
    spate_scatter_free(scatter);
}

static void leading_source_pieces_count_at_once(void **state)
{
    (void)state;
    struct spate_scatter *scatter = spate_scatter_new(&SHAPE, NULL, 0);
    struct spate_gather *gather = spate_gather_new(&SHAPE);
    pass(scatter, gather, 1, 0);
    pass(scatter, gather, 0, 9);
    assert_int_equal(spate_gather_prefix(gather), 0);
    pass(scatter, gather, 0, 0);
    assert_int_equal(spate_gather_prefix(gather), 16);
    pass(scatter, gather, 0, 2);
    assert_int_equal(spate_gather_prefix(gather), 64);
    spate_gather_free(gather);
    spate_scatter_free(scatter);
}

static void pieces_that_depend_on_each_other_give_way(void **state)
{
    (void)state;
    static const struct spate_shape shape = {SPATE_SHAPE_PARTS, 3, {1, 3, 1}};
    uint8_t stream[48];
    fill(stream, sizeof stream, 1);
    struct spate_scatter *scatter = spate_scatter_new(&shape, stream, sizeof stream);
    uint32_t stuck = 0;
    for (uint32_t id = 256; id < 4000;) {
        struct spate_gather *gather = spate_gather_new(&shape);
        uint32_t first = id;
        pass(scatter, gather, 0, 1);
        while (spate_gather_needs(gather, 0) != 0 && id < first + 5) {
            pass(scatter, gather, 0, id++);
        }
        stuck += id > first + 2;
        assert_int_equal(spate_gather_prefix(gather), sizeof stream);
        assert_memory_equal(spate_gather_bytes(gather), stream, sizeof stream);
        spate_gather_free(gather);
    }
    assert_true(stuck > 0);
    spate_scatter_free(scatter);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shapes_keep_to_their_limits),
        cmocka_unit_test(the_format_stays_as_it_is),
        cmocka_unit_test(any_k_pieces_give_a_part_and_the_prefix_only_grows),
        cmocka_unit_test(leading_source_pieces_count_at_once),
        cmocka_unit_test(pieces_that_depend_on_each_other_give_way),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Any prefix of a preview's stream gives its whole layers, and a signed one only true ones. */
#include "proto/preview/viewing.h"
#include "tests/unit/proto/golden.h"

enum { ROOM = 256, LAYERS = 3 };

static const uint8_t KEY[SPATE_SEED_BYTES + 1] = "0123456789abcdef0123456789abcdef";
static const struct spate_layered CODED = {
    .medium = SPATE_MEDIUM_PICTURE,
    .original_size = 480 << 16 | 640,
    .bytes = (uint8_t *)"onetwothree",
    .curve = {10, LAYERS, {{3, 20}, {6, 30}, {11, 40}}},
};

struct sample {
    struct spate_offer offer;
    struct spate_curve curve;
    uint8_t bytes[ROOM];
    uint32_t length;
};

static struct sample write_sample(bool is_signed)
{
    struct sample sample = {.offer.transfer = {"transfer-id."}};
    struct spate_signing_key key;
    if (is_signed) {
        spate_signing_key_init(&key, KEY, KEY, &sample.offer);
    }
    uint8_t *stream =
        spate_stream_write(&CODED, &sample.offer, is_signed ? &key : NULL, &sample.curve);
    sample.length = sample.curve.steps[LAYERS - 1].end;
    memcpy(sample.bytes, stream, sample.length);
    free(stream);
    return sample;
}

static void version_1_streams_are_unchanged(void **state)
{
    (void)state;
    struct sample sample = write_sample(false);
    assert_golden("preview", sample.bytes, sample.length);
    sample = write_sample(true);
    assert_golden("signed-preview", sample.bytes, sample.length);
}

static void each_prefix_gives_its_whole_layers(void **state)
{
    (void)state;
    for (int is_signed = 0; is_signed < 2; is_signed++) {
        struct sample sample = write_sample(is_signed);
        for (uint32_t length = 0, whole = 0; length <= ROOM; length++) {
            whole += whole < LAYERS && length == sample.curve.steps[whole].end;
            struct spate_stream_view view = spate_stream_scan(sample.bytes, length, is_signed);
            assert_int_equal(view.layers, whole);
            if (whole > 0) {
                uint8_t layers[ROOM];
                uint32_t end = CODED.curve.steps[whole - 1].end;
                assert_float_equal(view.db, (10.0 + 10 * whole), 0.011);
                assert_int_equal(spate_stream_open(sample.bytes, &view, &sample.offer, layers),
                                 end);
                assert_memory_equal(layers, CODED.bytes, end);
            }
        }
    }
}

static void no_changed_byte_of_a_signed_stream_is_shown(void **state)
{
    (void)state;
    struct sample sample = write_sample(true);
    uint8_t layers[ROOM];
    for (uint32_t at = 0; at < sample.length; at++) {
        sample.bytes[at] ^= 1;
        struct spate_stream_view view = spate_stream_scan(sample.bytes, sample.length, true);
        assert_true(view.bytes <= at ||
                    spate_stream_open(sample.bytes, &view, &sample.offer, layers) == 0);
        sample.bytes[at] ^= 1;
    }
    struct spate_stream_view view = spate_stream_scan(sample.bytes, sample.length, true);
    sample.offer.transfer.bytes[0] ^= 1;
    assert_int_equal(spate_stream_open(sample.bytes, &view, &sample.offer, layers), 0);
}

static void hear_piece(struct spate_viewing *viewing, const struct sample *sample, uint32_t part,
                       size_t length)
{
    Spate__Wire__Pieces pieces = {BASE(pieces), .n_labels = 1, .labels = &part,
                                  .data = {length, (uint8_t *)sample->bytes + (size_t)16 * part}};
    spate_viewing_hear_pieces(viewing, &pieces);
}

static void a_receiver_asks_for_the_parts_that_it_has_missed(void **state)
{
    (void)state;
    struct sample sample = write_sample(false);
    struct spate_viewing viewing = {0};
    Spate__Wire__Edition edition = {BASE(edition), .n_shape = 3, .shape = (uint32_t[]){2, 1, 1},
                                    .takes_requests = true};
    hear_piece(&viewing, &sample, 0, 16); /* too early */
    assert_true(spate_viewing_hear_edition(&viewing, &edition));
    hear_piece(&viewing, &sample, 0, 15);
    assert_false(spate_viewing_lacks(&viewing));

    Spate__Wire__Wants wants = {0};
    uint32_t needs[SPATE_MOST_NEEDS] = {0};
    hear_piece(&viewing, &sample, 1, 16);
    assert_true(spate_viewing_lacks(&viewing) && spate_viewing_wants(&viewing, &wants, needs));
    assert_true(wants.whole == 0 && wants.n_needs == 1 && needs[0] == 1);
    assert_int_equal(viewing.best.layers, 0);

    hear_piece(&viewing, &sample, 0, 16);
    assert_true(spate_viewing_is_whole(&viewing));
    assert_int_equal(viewing.best.layers, LAYERS);
    spate_viewing_free(&viewing);
}

static void a_medium_of_a_later_version_shows_nothing(void **state)
{
    (void)state;
    struct sample sample = write_sample(false);
    sample.bytes[0] = SPATE_MEDIA + 1;
    struct spate_stream_view view = spate_stream_scan(sample.bytes, sample.length, false);
    assert_true(view.is_foreign && view.layers == 0);
    assert_false(spate_stream_scan(sample.bytes, 0, false).is_foreign);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(version_1_streams_are_unchanged),
        cmocka_unit_test(each_prefix_gives_its_whole_layers),
        cmocka_unit_test(no_changed_byte_of_a_signed_stream_is_shown),
        cmocka_unit_test(a_receiver_asks_for_the_parts_that_it_has_missed),
        cmocka_unit_test(a_medium_of_a_later_version_shows_nothing),
    };
    if (sodium_init() < 0) {
        return 1;
    }
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* What the command line cannot reach: headers alone, forged ones, huge layouts and lossy coders. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/cli/option.h"
#include "client/coding/state.h"
#include "client/lab/grid.h"
#include "client/lab/schemes.h"
#include "client/schemes/parity/layout.h"
#include "codec/kernels/kernels.h"
#include "codec/ldpc/ldpc.h"
#include "proto/channel/damage.h"
#include "tests/unit/client/scratch.h"
#include "tests/unit/unit.h"

#define FLIPS(share) ((struct spate_damage_settings){.ber = (share)})
#define HEADER(coder, ...) ((struct header){CONTAINER_VERSION, coder, LEAST_STRENGTH, __VA_ARGS__})

static struct console console = {.quiet = true};

static unsigned count_survivors(double meant_for, struct spate_damage_settings link, enum form form,
                                unsigned trials)
{
    struct spate_ldpc_decoder *decoder = spate_ldpc_decoder_new(FIELDS_BYTES, spate_cpu_levels());
    struct spate_damage damage;
    spate_damage_init(&damage, &link, 1);
    unsigned survivors = 0;
    for (uint32_t trial = 0; trial < trials; trial++) {
        struct header sent = {.strength = header_strength_for(meant_for), .index = trial};
        size_t length = HEADER_BYTES(sent.strength);
        uint8_t bytes[HEADER_BYTES(MOST_STRENGTH)];
        uint8_t values[8 * sizeof bytes];
        header_write(&sent, bytes);
        if (form == FORM_SOFT) {
            spate_damage_soft(&damage, bytes, length, (int8_t *)values);
        } else {
            spate_damage_hard(&damage, bytes, length);
        }
        struct header heard;
        survivors += header_read(decoder, form == FORM_SOFT ? values : bytes, length * form, form,
                                 sent.strength, &heard) &&
                     heard.index == trial;
    }
    spate_ldpc_decoder_free(decoder);
    return survivors;
}

static void a_header_is_small_and_survives_what_it_is_meant_for(void **state)
{
    (void)state;
    assert_true(HEADER_BYTES(header_strength_for(0.1)) < 0.012 * 16384);
    const struct spate_damage_settings noise = {SPATE_DAMAGE_GAUSSIAN, .snr_db = -3};
    assert_int_equal(count_survivors(0, FLIPS(0.12), FORM_BITS, 300), 300);
    assert_int_equal(count_survivors(0, noise, FORM_SOFT, 100), 100);
    for (int percent = 15; percent <= 35; percent += 5) {
        double ber = percent / 100.0;
        assert_int_equal(count_survivors(ber, FLIPS(ber), FORM_BITS, 40), 40);
    }
    assert_int_equal(count_survivors(0, FLIPS(0.3), FORM_BITS, 10), 0);
}

static struct coding *start(const char *input, const char *output)
{
    struct coding *coding = coding_new(&console, "");
    assert_int_equal(coding_open_input(coding, input), 0);
    assert_int_equal(coding_open_output(coding, output, false), 0);
    return coding;
}

static void expect_refusal(struct header header, const char *words)
{
    uint8_t bytes[HEADER_BYTES(UINT8_MAX)] = {0};
    header_write(&header, bytes);
    FILE *file = fopen("forged", "we");
    assert_int_equal(fwrite(bytes, sizeof bytes, 1, file), 1);
    assert_int_equal(fclose(file), 0);

    struct coding *coding = start("forged", "out");
    coding->scheme = coding_identify(coding, 0);
    if (coding->scheme != NULL) {
        coding->scheme->coder->decode.run(coding, NULL, &coding->err);
    }
    assert_contains(coding->err.message, words);
    assert_int_equal(coding_end(coding), EXIT_FAILED);
    assert_int_equal(access("out", F_OK), -1);
}

static void a_header_from_the_future_or_past_the_limits_is_refused(void **state)
{
    (void)state;
    expect_refusal((struct header){CONTAINER_VERSION + 1, CODER_LDPC, LEAST_STRENGTH, .copy = 9},
                   "version 2 of the format");
    expect_refusal(HEADER(250, .is_last = true), "scheme number 250");
    expect_refusal(HEADER(CODER_LDPC, .index = 1), "chunk 0 of 'forged' is missing");
    expect_refusal(HEADER(CODER_LDPC, .is_last = false), "past the limits");
    expect_refusal(HEADER(CODER_LDPC, .source_bytes = (512 << 10) + 1), "past the limits");
    expect_refusal(HEADER(CODER_LDPC, .source_bytes = 1, .body_bytes = MOST_CHUNK_BYTES + 1),
                   "past the limits");
    expect_refusal(
        (struct header){CONTAINER_VERSION, CODER_LDPC, MOST_STRENGTH + 1, .source_bytes = 1},
        "past the limits");
    expect_refusal(HEADER(CODER_LDPC, .source_bytes = 100, .body_bytes = 99), "impossible rate");
    expect_refusal(HEADER(CODER_LDPC, .source_bytes = 100, .body_bytes = 1 << 20),
                   "impossible rate");
    expect_refusal(HEADER(CODER_LDPC, .is_last = true, .check = 1), "damaged beyond repair");

    struct parity_layout layout = parity_layout_for(1000, MOST_PARITY);
    layout.repairs++;
    expect_refusal(parity_header(&layout, 0), "past the limits");
    layout = parity_layout_for(MOST_ORIGINAL_BYTES, 1);
    expect_refusal(parity_header(&layout, 0), "'forged' is truncated");
    layout.file_bytes++;
    expect_refusal(parity_header(&layout, 0), "past the limits");
}

/* Marks the place of each of a lane's records, which must be free and within its section. */
static void mark_records(const struct parity_layout *layout, struct lane lane, bool *is_taken)
{
    size_t record_bytes = layout->code.symbol_bytes + RECORD_CHECK_BYTES;
    for (uint32_t repair = 0; repair < lane.repairs; repair++) {
        struct record_place place = parity_place(layout, &lane, repair);
        uint64_t before = place.offset - (place.section + 1) * SECTION_HEADER_BYTES;
        assert_int_equal(before % record_bytes, 0);
        assert_in_range(place.offset,
                        parity_section_offset(layout, place.section) + SECTION_HEADER_BYTES,
                        parity_section_offset(layout, place.section + 1) - record_bytes);
        assert_false(is_taken[before / record_bytes]);
        is_taken[before / record_bytes] = true;
    }
}

static void the_records_of_a_parity_file_tile_it_at_any_size(void **state)
{
    (void)state;
    for (uint64_t bytes = 0; bytes < UINT64_C(100) << 30; bytes = 7 * bytes + 3) {
        struct parity_layout made = parity_layout_for(bytes, 0.003);
        struct header header = parity_header(&made, 0);
        struct parity_layout layout;
        assert_true(parity_layout_read(&header, &layout));
        assert_true((uint64_t)layout.code.k * layout.codewords * layout.block_bytes >= bytes);
        assert_true(layout.table_code.k <= layout.code.k);
        bool *is_taken = calloc(layout.records + layout.table_records, sizeof *is_taken);
        mark_records(&layout, parity_table_lane(&layout), is_taken);
        for (uint32_t i = 0; i < layout.codewords * layout.slices; i++) {
            mark_records(&layout, parity_lane(&layout, i / layout.slices, i % layout.slices),
                         is_taken);
        }
        assert_null(memchr(is_taken, false, layout.records + layout.table_records));
        free(is_taken);
    }
}

/* A scheme whose body is its source. */
static const struct coder copier = {.id = CODER_LDPC, .most_source_bytes = 4, .takes_prefix = true};
static const struct scheme copying = {.coder = &copier};

static enum exit_code decode_copies(off_t length, bool is_lossy, uint64_t *written)
{
    write_file("text", "abcdefgh");
    struct coding *coding = start("text", "coded");
    coding->scheme = &copying;
    struct chunk chunk;
    while (coding_take_source(coding, 0, 4, &chunk) && coding_make_body(coding, &chunk, 4)) {
        memcpy(chunk.body, chunk.source, 4);
        coding_put_chunk(coding, 0, &chunk);
    }
    assert_int_equal(coding_commit(coding), 0);
    coding_end(coding);
    assert_int_equal(truncate("coded", length), 0);

    coding = start("coded", "/dev/null");
    assert_non_null(coding_identify(coding, 0));
    coding->scheme = &copying;
    while (coding_take_chunk(coding, 0, &chunk)) {
        memcpy(chunk.source, chunk.body, 4);
        if (is_lossy) {
            coding_deliver_likeness(coding, 0, &chunk, chunk.source, chunk.heard_bytes);
        } else {
            coding_deliver(coding, 0, &chunk);
        }
    }
    coding_check_finished(coding);
    *written = coding->outputs[0].bytes;
    return coding_end(coding);
}

static void a_prefix_is_partial_if_the_scheme_is_lossy_and_else_fails(void **state)
{
    (void)state;
    const off_t chunk = HEADER_BYTES(LEAST_STRENGTH) + 4;
    const struct {
        off_t length;
        uint64_t lossy_bytes, exact_bytes;
    } cuts[] = {{2 * chunk, 8, 8},
                {2 * chunk - 1, 7, 4},
                {chunk + 50, 4, 4},
                {chunk, 4, 4},
                {chunk - 3, 1, 0}};
    for (size_t i = 0; i < sizeof cuts / sizeof *cuts; i++) {
        uint64_t written;
        assert_int_equal(decode_copies(cuts[i].length, true, &written),
                         i == 0 ? EXIT_DELIVERED : EXIT_PARTIAL);
        assert_int_equal(written, cuts[i].lossy_bytes);
        assert_int_equal(decode_copies(cuts[i].length, false, &written),
                         i == 0 ? EXIT_DELIVERED : EXIT_FAILED);
        assert_int_equal(written, cuts[i].exact_bytes);
    }
}

static void bursts_come_back_in_order_from_the_middle_of_a_repeat(void **state)
{
    (void)state;
    write_file("text", "abcdefgh");
    struct coding *coding = start("text", "coded");
    coding->scheme = &copying;
    coding->radio.is_on = true;
    struct chunk chunk;
    for (int pass = 0; pass < 2; pass++) {
        for (uint32_t index = pass == 0; index < 2; index++) {
            chunk = (struct chunk){index, index == 1, .source = (uint8_t[]){0}};
            assert_true(coding_make_samples(coding, &chunk, 1, index == 0 ? -8 : 20));
            chunk.samples[0] = (float)index + 2 * I;
            coding_put_chunk(coding, 0, &chunk);
        }
    }
    assert_int_equal(coding_commit(coding), 0);
    coding_end(coding);

    coding = start("coded", "/dev/null");
    coding->radio.is_on = true;
    coding_identify(coding, 0);
    coding->err.code = 0; /* no row has that scheme with bursts */
    coding->scheme = &copying;
    for (int index = 0; index < 2; index++) {
        assert_true(coding_take_chunk(coding, 0, &chunk));
        assert_int_equal(chunk.heard_samples, 1);
        assert_true(cabsf(chunk.samples[0] - ((float)index + 2 * I)) < 1e-3);
    }
    assert_false(coding_take_chunk(coding, 0, &chunk));
    assert_int_equal(coding_end(coding), EXIT_DELIVERED);
}

static void progress_moves_within_a_chunk(void **state)
{
    (void)state;
    write_file("text", "abcdefgh");
    struct coding *coding = start("text", "/dev/null");
    struct chunk chunk;
    while (coding_take_source(coding, 0, 4, &chunk)) {
        assert_true(coding_chunk_progress(coding, 0.5));
        assert_true(coding->meter.done == 0.25 + 0.5 * chunk.index);
    }
    assert_int_equal(coding_end(coding), EXIT_DELIVERED);
}

static void every_coder_in_the_table_is_sound(void **state)
{
    (void)state;
    bool is_taken[UINT8_MAX + 1] = {false};
    for (size_t i = 0; scheme_at(USE_ENCODE, i) != NULL; i++) {
        const struct scheme *scheme = scheme_at(USE_ENCODE, i);
        const struct coder *coder = scheme->coder;
        print_message("%s\n", scheme->name);
        assert_in_range(coder->id, 1, UINT8_MAX);
        assert_false(is_taken[coder->id]);
        is_taken[coder->id] = true;
        assert_true(coder->framing != FRAMING_CHUNKS || coder->most_source_bytes > 0);
        for (int way = 0; way < 2; way++) {
            const struct direction *direction = way == 0 ? &coder->encode : &coder->decode;
            assert_non_null(direction->run);
            assert_true(direction->inputs <= MOST_FILES && direction->outputs <= MOST_FILES);
            assert_in_range(direction->most_bases, direction->least_bases, MOST_FILES);
        }
        struct grid grid;
        struct spate_failure err;
        assert_int_equal(grid_init(&grid, scheme, &(struct arguments){0}, &err), 0);
        assert_int_equal(grid.runs, 1);
        for (size_t j = 0; j < grid.count; j++) {
            assert_null(option_find(&encode_command, scheme->parameters[j].name));
        }
        grid_free(&grid);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_header_is_small_and_survives_what_it_is_meant_for),
        cmocka_unit_test(a_header_from_the_future_or_past_the_limits_is_refused),
        cmocka_unit_test(the_records_of_a_parity_file_tile_it_at_any_size),
        cmocka_unit_test(a_prefix_is_partial_if_the_scheme_is_lossy_and_else_fails),
        cmocka_unit_test(bursts_come_back_in_order_from_the_middle_of_a_repeat),
        cmocka_unit_test(progress_moves_within_a_chunk),
        cmocka_unit_test(every_coder_in_the_table_is_sound),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}

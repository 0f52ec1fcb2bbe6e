#include <png.h>
#include <stdlib.h>
#include <string.h>

#include "codec/picture/read.h"
#include "tests/unit/picture/samples.h"
#include "tests/unit/unit.h"

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define TEXT(literal)                             \
    {                                             \
        (uint8_t *)(literal), sizeof(literal) - 1 \
    }

static const struct png_form plain_png = {.type = PNG_COLOR_TYPE_RGB, .depth = 8};

static struct spate_picture read_scaled(struct sample_file file, uint64_t most_pixels)
{
    struct spate_picture picture;
    struct spate_picture measured;
    assert_true(spate_picture_is_known(file.bytes, file.length < SPATE_PICTURE_SIGNATURE_BYTES
                                                       ? file.length
                                                       : SPATE_PICTURE_SIGNATURE_BYTES));
    assert_int_equal(spate_picture_read(file.bytes, file.length, most_pixels, NULL, &picture), 0);
    assert_int_equal(spate_picture_measure(file.bytes, file.length, &measured), 0);
    assert_int_equal(measured.width, picture.width);
    assert_int_equal(measured.height, picture.height);
    assert_null(measured.raster.samples);
    return picture;
}

static struct spate_raster read_whole(struct sample_file file)
{
    struct spate_picture picture = read_scaled(file, UINT64_MAX);
    assert_int_equal(picture.raster.width, picture.width);
    assert_int_equal(picture.raster.height, picture.height);
    assert_true(picture.scaling_error == 0);
    return picture.raster;
}

static struct spate_picture assert_refused(struct sample_file file, int status)
{
    struct spate_picture picture;
    assert_int_equal(spate_picture_read(file.bytes, file.length, 100, NULL, &picture), status);
    assert_null(picture.raster.samples);
    assert_true(status != SPATE_PICTURE_DAMAGED || picture.trouble[0] != '\0');
    return picture;
}

static void assert_reads_as(struct sample_file file, const struct spate_raster *expected,
                            double least_db)
{
    struct spate_raster raster = read_whole(file);
    assert_int_equal(raster.width, expected->width);
    assert_int_equal(raster.height, expected->height);
    assert_int_equal(raster.channels, expected->channels);
    size_t colours = raster.channels - 1;
    for (size_t at = 0; at < spate_raster_bytes(&raster); at += raster.channels) {
        if (spate_raster_has_alpha(&raster) && raster.samples[at + colours] == 0) {
            memcpy(raster.samples + at, expected->samples + at, colours);
        }
    }
    assert_true(spate_error_db(spate_raster_error(&raster, expected)) >= least_db);
    spate_raster_free(&raster);
}

static struct sample_file png_of(const struct spate_raster *raster)
{
    struct sample_file file;
    assert_int_equal(spate_png_write(raster, &file.bytes, &file.length), 0);
    return file;
}

static uint8_t *find(struct sample_file file, const char *text)
{
    uint8_t *found = memmem(file.bytes, file.length, text, strlen(text));
    assert_non_null(found);
    return found;
}

static void insert_zeros(struct sample_file *file, size_t at, size_t count)
{
    file->bytes = realloc(file->bytes, file->length + count);
    assert_non_null(file->bytes);
    memmove(file->bytes + at + count, file->bytes + at, file->length - at);
    memset(file->bytes + at, 0, count);
    file->length += count;
}

static void assert_png_is_exact(struct png_form form)
{
    static const uint32_t sizes[][2] = {{1, 1}, {1, 9}, {2, 3}, {9, 1}, {33, 18}};
    for (size_t i = 0; i < 2 * COUNT_OF(sizes); i++) {
        form.is_interlaced = i % 2;
        /* One transparent pixel would be grey. */
        if (form.has_trns && i < 2) {
            continue;
        }
        struct spate_raster expected;
        struct sample_file file = sample_png(form, sizes[i / 2][0], sizes[i / 2][1], &expected);
        assert_reads_as(file, &expected, 99);
        spate_raster_free(&expected);
        free(file.bytes);
    }
}

static void every_kind_of_png_is_read_exactly(void **state)
{
    (void)state;
    static const struct {
        int type;
        int least_depth;
        int most_depth;
    } types[] = {
        {PNG_COLOR_TYPE_GRAY, 1, 16}, {PNG_COLOR_TYPE_PALETTE, 1, 8}, {PNG_COLOR_TYPE_RGB, 8, 16},
        {PNG_COLOR_TYPE_GA, 8, 16},   {PNG_COLOR_TYPE_RGBA, 8, 16},
    };
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        for (int depth = types[i].least_depth; depth <= types[i].most_depth; depth *= 2) {
            struct png_form form = {.type = types[i].type, .depth = depth};
            assert_png_is_exact(form);
            form.has_trns = !(form.type & PNG_COLOR_MASK_ALPHA);
            assert_png_is_exact(form);
        }
    }
}

static void every_kind_of_jpeg_is_read(void **state)
{
    (void)state;
    static const struct jpeg_form forms[] = {
        {.colours = AS_YCC},
        {.colours = AS_RGB},
        {.is_progressive = true},
        {.is_arithmetic = true},
        {.has_restarts = true},
        {.colours = AS_CMYK},
        {.colours = AS_YCCK},
        {.colours = AS_CMYK, .lacks_adobe_marker = true},
        {.colours = AS_YCCK, .lacks_adobe_marker = true},
    };
    struct spate_raster rasters[] = {sample_waves(45, 31, 3), sample_waves(1, 1, 3),
                                     sample_waves(17, 40, 1)};
    for (size_t r = 0; r < COUNT_OF(rasters); r++) {
        for (size_t i = 0; i < COUNT_OF(forms); i++) {
            if (rasters[r].channels == 3 || forms[i].colours == AS_YCC) {
                struct sample_file file = sample_jpeg(forms[i], &rasters[r]);
                assert_reads_as(file, &rasters[r], 40);
                free(file.bytes);
            }
        }
        spate_raster_free(&rasters[r]);
    }
}

/* EXIF names the sides on which the first stored row and the first stored column are shown. */
static struct spate_raster shown_as(const struct spate_raster *stored, uint32_t orientation)
{
    static const char *const sides[] = {"", "TL", "TR", "BR", "BL", "LT", "RT", "RB", "LB"};
    const char *side = sides[orientation];
    bool swaps = side[0] == 'L' || side[0] == 'R';
    struct spate_raster shown = sample_waves(swaps ? stored->height : stored->width,
                                             swaps ? stored->width : stored->height, 3);
    for (size_t row = 0; row < stored->height; row++) {
        for (size_t column = 0; column < stored->width; column++) {
            size_t x = swaps ? row : column;
            size_t y = swaps ? column : row;
            x = strchr(side, 'R') ? shown.width - 1 - x : x;
            y = strchr(side, 'B') ? shown.height - 1 - y : y;
            memcpy(shown.samples + 3 * (y * shown.width + x),
                   stored->samples + 3 * (row * stored->width + column), 3);
        }
    }
    return shown;
}

static void pictures_are_turned_the_right_way_up(void **state)
{
    (void)state;
    struct spate_raster waves = sample_waves(70, 24, 3);
    for (uint32_t orientation = 1; orientation <= 9; orientation++) {
        uint32_t meant = orientation <= 8 ? orientation : 1;
        struct spate_raster shown = shown_as(&waves, meant);
        for (int is_big = 0; is_big < 2; is_big++) {
            struct jpeg_form form = {.orientation = orientation, .is_big_endian = is_big};
            struct sample_file file = sample_jpeg(form, &waves);
            assert_reads_as(file, &shown, 40);
            free(file.bytes);
        }
        spate_raster_free(&shown);

        struct png_form form = plain_png;
        form.orientation = orientation;
        struct spate_raster stored;
        struct sample_file file = sample_png(form, 5, 70, &stored);
        shown = shown_as(&stored, meant);
        assert_reads_as(file, &shown, 99);
        spate_raster_free(&shown);
        spate_raster_free(&stored);
        free(file.bytes);
    }
    spate_raster_free(&waves);
}

static void every_kind_of_pnm_is_read(void **state)
{
    (void)state;
    static const struct {
        struct sample_file file;
        uint32_t width;
        uint32_t channels;
        uint8_t samples[6];
    } cases[] = {
        {TEXT("P1 3 2 101 0 1\n0"), 3, 1, {0, 255, 0, 255, 0, 255}},
        {TEXT("P4 3 2\n\xbf\x40"), 3, 1, {0, 255, 0, 255, 0, 255}},
        {TEXT("\xef\xbb\xbfP2\r\n# a\r\n3 #b\r2\r\n15\r\n0 1 2 #c\r\n14\t15 99\r\n"),
         3,
         1,
         {0, 17, 34, 238, 255, 255}},
        {TEXT("P3 1 2 1000 0 500 1000 4 5 6"), 1, 3, {0, 128, 255, 1, 1, 2}},
        {TEXT("P5#a\n6 1 255\n\n\r #12\n"), 6, 1, {'\n', '\r', ' ', '#', '1', '2'}},
        {TEXT("P5\r\n6 1\r\n255\r\nabcdef"), 6, 1, {'a', 'b', 'c', 'd', 'e', 'f'}},
        {TEXT("P5\r6 1\r255\r\nbcdef"), 6, 1, {'\n', 'b', 'c', 'd', 'e', 'f'}},
        {TEXT("P5 6 1 255#a\nabcdefP5 and more"), 6, 1, {'a', 'b', 'c', 'd', 'e', 'f'}},
        {TEXT("P6 2 1 3 \0\1\2\3\2\1"), 2, 3, {0, 85, 170, 255, 170, 85}},
        {TEXT("P6 1 2 65535\n\0\0\1\1\x80\x80\xff\xff\0\xff\xff\0"),
         1,
         3,
         {0, 1, 128, 255, 1, 254}},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        uint32_t height = 6 / cases[i].width / cases[i].channels;
        struct spate_raster expected = {cases[i].width, height, cases[i].channels,
                                        (uint8_t *)cases[i].samples};
        assert_reads_as(cases[i].file, &expected, 99);
    }
}

static void bad_headers_are_refused(void **state)
{
    (void)state;
    static const struct {
        struct sample_file file;
        int status;
    } cases[] = {
        {TEXT(""), SPATE_PICTURE_UNKNOWN},
        {TEXT("GIF89a"), SPATE_PICTURE_UNKNOWN},
        {TEXT("P7\nWIDTH 1"), SPATE_PICTURE_UNKNOWN},
        {TEXT("P2P networks"), SPATE_PICTURE_UNKNOWN},
        {TEXT("P1 is urgent"), SPATE_PICTURE_DAMAGED},
        {TEXT("P5 0 1 255 a"), SPATE_PICTURE_DAMAGED},
        {TEXT("P5 1 1 0 a"), SPATE_PICTURE_DAMAGED},
        {TEXT("P5 1 1 65536 aa"), SPATE_PICTURE_DAMAGED},
        {TEXT("P5 2 1 255 a"), SPATE_PICTURE_DAMAGED},
        {TEXT("P2 2 1 255 1"), SPATE_PICTURE_DAMAGED},
        {TEXT("P2 2 1 255 1 -1"), SPATE_PICTURE_DAMAGED},
        {TEXT("P5 16000 8000 255 "), SPATE_PICTURE_DAMAGED},
        {TEXT("P5 16000 8001 255 "), SPATE_PICTURE_TOO_LARGE},
        {TEXT("P5 65536 1 255 "), SPATE_PICTURE_TOO_LARGE},
        {TEXT("P5 1 18446744073709551617 255 a"), SPATE_PICTURE_TOO_LARGE},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_refused(cases[i].file, cases[i].status);
    }
}

static void a_jpeg_past_the_limits_is_refused(void **state)
{
    (void)state;
    struct spate_raster waves = sample_waves(16, 16, 3);
    struct sample_file file = sample_jpeg((struct jpeg_form){0}, &waves);
    uint8_t *frame = find(file, "\xff\xc0");
    for (int byte = 0x40; byte <= 0xff; byte += 0xbf) {
        memset(frame + 5, byte, 4);
        assert_int_equal(assert_refused(file, SPATE_PICTURE_TOO_LARGE).width, byte * 257);
    }
    memset(frame + 4, 12, 5); /* bits in a sample, and a modest size */
    assert_refused(file, SPATE_PICTURE_UNKNOWN);
    free(file.bytes);

    file = sample_jpeg((struct jpeg_form){.has_scan_for_each_term = true}, &waves);
    assert_string_equal(assert_refused(file, SPATE_PICTURE_UNKNOWN).trouble,
                        "it has over 100 scans");
    free(file.bytes);
    spate_raster_free(&waves);
}

static void assert_cuts_are_damage(struct sample_file file, size_t spare_bytes)
{
    for (size_t length = 8; length < file.length - spare_bytes; length++) {
        struct sample_file cut = {malloc(length), length};
        memcpy(cut.bytes, file.bytes, length);
        assert_refused(cut, SPATE_PICTURE_DAMAGED);
        free(cut.bytes);
    }
    free(file.bytes);
}

static void a_file_cut_anywhere_in_its_pixels_is_damaged(void **state)
{
    (void)state;
    enum { IEND_BYTES = 12, EOI_BYTES = 2 };
    static const struct jpeg_form forms[] = {{.orientation = 6},
                                             {.is_progressive = true},
                                             {.is_arithmetic = true},
                                             {.has_restarts = true}};
    struct spate_raster raster = sample_waves(20, 20, 3);
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        assert_cuts_are_damage(sample_jpeg(forms[i], &raster), EOI_BYTES);
    }
    for (int is_interlaced = 0; is_interlaced < 2; is_interlaced++) {
        struct png_form form = plain_png;
        form.is_interlaced = is_interlaced;
        spate_raster_free(&raster);
        assert_cuts_are_damage(sample_png(form, 9, 9, &raster), IEND_BYTES);
    }
    spate_raster_free(&raster);
}

static void a_png_is_read_unless_its_pixels_are_harmed(void **state)
{
    (void)state;
    struct spate_raster expected;
    struct sample_file file = sample_png(plain_png, 9, 9, &expected);
    *find(file, "Title") ^= 1;
    insert_zeros(&file, file.length, 50);
    assert_reads_as(file, &expected, 99);
    file.length = (size_t)(find(file, "IEND") - file.bytes);
    assert_reads_as(file, &expected, 99);
    find(file, "IDAT")[100] ^= 1;
    assert_refused(file, SPATE_PICTURE_DAMAGED);
    spate_raster_free(&expected);
    free(file.bytes);
}

static void a_jpeg_is_read_unless_its_pixels_are_harmed(void **state)
{
    (void)state;
    struct spate_raster waves = sample_waves(40, 40, 3);
    for (int is_progressive = 0; is_progressive < 2; is_progressive++) {
        struct jpeg_form form = {.is_progressive = is_progressive, .has_restarts = true};
        struct sample_file file = sample_jpeg(form, &waves);
        find(file, "JFIF")[5] = 9; /* its version */
        insert_zeros(&file, (size_t)(find(file, "\xff\xdb") - file.bytes), 3);
        insert_zeros(&file, file.length, 50);
        assert_reads_as(file, &waves, 40);
        file.length -= 52; /* and with them the end marker */
        assert_reads_as(file, &waves, 40);
        find(file, "\xff\xd1")[1] = 0xd5;
        assert_refused(file, SPATE_PICTURE_DAMAGED);
        free(file.bytes);
    }
    spate_raster_free(&waves);
}

static void scaling_keeps_the_shape_and_tells_its_error(void **state)
{
    (void)state;
    static const uint32_t cases[][5] = {
        {300, 200, 2400, 60, 40}, {200, 300, 2399, 39, 59}, {65535, 1, 1000, 1000, 1},
        {2, 9000, 1000, 1, 1000}, {40, 30, 0, 1, 1},        {40, 30, 1200, 40, 30},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct spate_raster original = sample_noise(cases[i][0], cases[i][1], 1);
        struct sample_file file = png_of(&original);
        struct spate_picture picture = read_scaled(file, cases[i][2]);
        assert_int_equal(picture.width, original.width);
        assert_int_equal(picture.raster.width, cases[i][3]);
        assert_int_equal(picture.raster.height, cases[i][4]);

        struct spate_raster restored;
        assert_int_equal(
            spate_raster_resize(&picture.raster, original.width, original.height, &restored), 0);
        double error = spate_raster_error(&original, &restored);
        assert_true(picture.scaling_error >= 0.85 * error && picture.scaling_error <= 1.15 * error);
        spate_raster_free(&restored);
        spate_raster_free(&picture.raster);
        spate_raster_free(&original);
        free(file.bytes);
    }
}

static void needless_channels_are_dropped(void **state)
{
    (void)state;
    struct {
        uint8_t rgba[8];
        uint32_t channels;
        uint8_t kept[8];
    } cases[] = {
        {{1, 1, 1, 255, 2, 2, 2, 255}, 1, {1, 2}},
        {{1, 1, 1, 255, 2, 2, 2, 254}, 2, {1, 255, 2, 254}},
        {{1, 1, 1, 255, 2, 2, 3, 255}, 3, {1, 1, 1, 2, 2, 3}},
        {{7, 7, 7, 255, 9, 0, 99, 0}, 2, {7, 255, 7, 0}},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct sample_file file = png_of(&(struct spate_raster){2, 1, 4, cases[i].rgba});
        assert_reads_as(file, &(struct spate_raster){2, 1, cases[i].channels, cases[i].kept}, 99);
        free(file.bytes);
    }
}

static void hidden_colour_leaves_no_trace(void **state)
{
    (void)state;
    static const uint8_t orange[] = {250, 120, 10, 255};
    struct spate_raster raster = sample_noise(61, 47, 4);
    for (size_t i = 0; i < spate_raster_bytes(&raster) / 4; i++) {
        raster.samples[4 * i + 3] = 0;
        if (i % raster.width < i / raster.width) {
            memcpy(raster.samples + 4 * i, orange, 4);
        }
    }
    struct sample_file file = png_of(&raster);
    for (uint64_t most_pixels = 30; most_pixels <= 3000; most_pixels *= 10) {
        struct spate_raster read = read_scaled(file, most_pixels).raster;
        assert_int_equal(read.channels, 4);
        for (size_t at = 0; at < spate_raster_bytes(&read); at += 4) {
            assert_memory_equal(read.samples + at, orange, 3);
        }
        spate_raster_free(&read);
    }
    spate_raster_free(&raster);
    free(file.bytes);
}

static void reading_can_be_interrupted(void **state)
{
    (void)state;
    atomic_bool interrupted = true;
    struct spate_raster raster = sample_waves(9, 9, 3);
    struct sample_file files[] = {png_of(&raster), sample_jpeg((struct jpeg_form){0}, &raster),
                                  TEXT("P1 1 1 1")};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        struct spate_picture picture;
        assert_int_equal(
            spate_picture_read(files[i].bytes, files[i].length, 9, &interrupted, &picture),
            SPATE_PICTURE_INTERRUPTED);
        assert_null(picture.raster.samples);
    }
    free(files[0].bytes);
    free(files[1].bytes);
    spate_raster_free(&raster);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kind_of_png_is_read_exactly),
        cmocka_unit_test(every_kind_of_jpeg_is_read),
        cmocka_unit_test(pictures_are_turned_the_right_way_up),
        cmocka_unit_test(every_kind_of_pnm_is_read),
        cmocka_unit_test(bad_headers_are_refused),
        cmocka_unit_test(a_jpeg_past_the_limits_is_refused),
        cmocka_unit_test(a_file_cut_anywhere_in_its_pixels_is_damaged),
        cmocka_unit_test(a_png_is_read_unless_its_pixels_are_harmed),
        cmocka_unit_test(a_jpeg_is_read_unless_its_pixels_are_harmed),
        cmocka_unit_test(scaling_keeps_the_shape_and_tells_its_error),
        cmocka_unit_test(needless_channels_are_dropped),
        cmocka_unit_test(hidden_colour_leaves_no_trace),
        cmocka_unit_test(reading_can_be_interrupted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

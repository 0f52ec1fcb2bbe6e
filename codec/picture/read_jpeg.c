#include <setjmp.h>
#include <stdio.h> /* jpeglib.h needs it first */
#include <string.h>

#include <jpeglib.h>

#include <jerror.h>

#include "codec/picture/orientation.h"
#include "codec/picture/reading.h"

struct reader {
    struct jpeg_decompress_struct jpeg;
    struct jpeg_error_mgr errors;
    struct jpeg_progress_mgr progress;
    jmp_buf escape;
    int status;
    struct spate_reading *reading;
    bool lacks_end;
};

bool spate_is_jpeg(const uint8_t *bytes, size_t length)
{
    return length >= 3 && memcmp(bytes, "\xff\xd8\xff", 3) == 0;
}

static _Noreturn void escape(struct reader *reader, int status, const char *trouble)
{
    reader->status = spate_reading_fail(reader->reading, status, trouble);
    longjmp(reader->escape, 1);
}

static int status_of(int code)
{
    switch (code) {
    case JERR_OUT_OF_MEMORY:
    case JERR_NO_BACKING_STORE:
        return SPATE_PICTURE_NO_MEMORY;
    case JERR_IMAGE_TOO_BIG:
        return SPATE_PICTURE_TOO_LARGE;
    case JERR_BAD_PRECISION:
    case JERR_SOF_UNSUPPORTED:
    case JERR_FRACT_SAMPLE_NOTIMPL:
    case JERR_CONVERSION_NOTIMPL:
        return SPATE_PICTURE_UNKNOWN;
    default:
        return SPATE_PICTURE_DAMAGED;
    }
}

static void give_up(j_common_ptr jpeg)
{
    struct reader *reader = jpeg->client_data;
    char message[JMSG_LENGTH_MAX];
    jpeg->err->format_message(jpeg, message);
    int status = status_of(jpeg->err->msg_code);
    if (status == SPATE_PICTURE_TOO_LARGE) {
        spate_reading_admit(reader->reading, reader->jpeg.image_width, reader->jpeg.image_height);
    }
    bool is_cut = reader->lacks_end && status == SPATE_PICTURE_DAMAGED;
    escape(reader, status, is_cut ? "it is cut short" : message);
}

/* After most warnings the library would make up the pixels that it lacks. */
static void judge_warning(j_common_ptr jpeg, int level)
{
    struct reader *reader = jpeg->client_data;
    if (level >= 0) {
        return; /* only a trace */
    }
    switch (jpeg->err->msg_code) {
    case JWRN_JPEG_EOF:
        reader->lacks_end = true;
        break;
    case JWRN_ADOBE_XFORM:
    case JWRN_EXTRANEOUS_DATA:
    case JWRN_JFIF_MAJOR:
    case JWRN_NOT_SEQUENTIAL:
        break;
    default:
        give_up(jpeg);
    }
}

/* A scan of a few bytes can cost a pass over the whole picture. */
static void watch_progress(j_common_ptr jpeg)
{
    struct reader *reader = jpeg->client_data;
    if (reader->jpeg.input_scan_number > SPATE_JPEG_MAX_SCANS) {
        char trouble[32];
        (void)snprintf(trouble, sizeof trouble, "it has over %d scans", SPATE_JPEG_MAX_SCANS);
        escape(reader, SPATE_PICTURE_UNKNOWN, trouble);
    }
    if (spate_reading_is_interrupted(reader->reading)) {
        escape(reader, SPATE_PICTURE_INTERRUPTED, "");
    }
}

/* Reads an APP1 segment where it lies, since a file may have any number of them. */
static boolean look_for_exif(j_decompress_ptr jpeg)
{
    enum { LENGTH_BYTES = 2, TIFF_AT = 8 };
    struct reader *reader = jpeg->client_data;
    const uint8_t *segment = jpeg->src->next_input_byte;
    size_t left = jpeg->src->bytes_in_buffer;
    size_t length = left >= LENGTH_BYTES ? (size_t)(segment[0] << 8 | segment[1]) : SIZE_MAX;
    if (length > left) {
        escape(reader, SPATE_PICTURE_DAMAGED, "it is cut short");
    }
    if (reader->reading->orientation == 0 && length >= TIFF_AT &&
        memcmp(segment + LENGTH_BYTES, "Exif", sizeof "Exif") == 0) {
        reader->reading->orientation = spate_exif_orientation(segment + TIFF_AT, length - TIFF_AT);
    }
    jpeg->src->skip_input_data(jpeg, length < LENGTH_BYTES ? LENGTH_BYTES : (long)length);
    return TRUE;
}

static void choose_colours(j_decompress_ptr jpeg)
{
    if (jpeg->num_components != 4) {
        jpeg->out_color_space = jpeg->num_components == 1 ? JCS_GRAYSCALE : JCS_RGB;
        return;
    }
    /* Without Adobe's marker, the only sign of YCCK is that its chroma has fewer samples. */
    const jpeg_component_info *parts = jpeg->comp_info;
    if (!jpeg->saw_Adobe_marker && (parts[1].h_samp_factor < parts[0].h_samp_factor ||
                                    parts[1].v_samp_factor < parts[0].v_samp_factor)) {
        jpeg->jpeg_color_space = JCS_YCCK;
    }
}

/* Files with Adobe's marker store the light that each ink leaves, and others the ink. */
static void inks_to_rgb(j_decompress_ptr jpeg, const uint8_t *inks, uint8_t *rgb)
{
    int flip = jpeg->saw_Adobe_marker ? 0 : 255;
    for (uint32_t x = 0; x < jpeg->output_width; x++, inks += 4) {
        for (size_t c = 0; c < 3; c++) {
            *rgb++ = (uint8_t)(((inks[c] ^ flip) * (inks[3] ^ flip) + 127) / 255);
        }
    }
}

/* For a file with no end marker. Huffman's decoder warns of a scan that stops early, but nothing
 * warns of scans that never start. */
static bool is_complete(j_decompress_ptr jpeg)
{
    if (jpeg->arith_code) {
        return false;
    }
    if (!jpeg->progressive_mode) {
        return !jpeg_has_multiple_scans(jpeg);
    }
    for (int c = 0; c < jpeg->num_components; c++) {
        for (int i = 0; i < DCTSIZE2; i++) {
            if (jpeg->coef_bits[c][i] != 0) {
                return false;
            }
        }
    }
    return true;
}

static int read_rows(struct reader *reader)
{
    j_decompress_ptr jpeg = &reader->jpeg;
    struct spate_reading *reading = reader->reading;
    bool has_inks = jpeg->out_color_space == JCS_CMYK;
    int status = spate_reading_begin(reading, has_inks ? 3 : (uint32_t)jpeg->output_components);
    JSAMPARRAY row = &reading->row;
    if (has_inks) {
        row = jpeg->mem->alloc_sarray((j_common_ptr)jpeg, JPOOL_IMAGE, 4 * jpeg->output_width, 1);
    }
    for (uint32_t y = 0; status == 0 && y < jpeg->output_height; y++) {
        jpeg_read_scanlines(jpeg, row, 1);
        if (has_inks) {
            inks_to_rgb(jpeg, *row, reading->row);
        }
        status = spate_reading_take_row(reading);
    }
    if (status == 0 && reader->lacks_end && !is_complete(jpeg)) {
        return spate_reading_fail(reading, SPATE_PICTURE_DAMAGED, "it is cut short");
    }
    return status;
}

static int read_all(struct reader *reader, const uint8_t *bytes, size_t length)
{
    j_decompress_ptr jpeg = &reader->jpeg;
    jpeg_create_decompress(jpeg);
    jpeg->progress = &reader->progress;
    jpeg_mem_src(jpeg, bytes, length);
    jpeg_set_marker_processor(jpeg, JPEG_APP0 + 1, look_for_exif);
    jpeg_read_header(jpeg, TRUE);
    int status = spate_reading_admit(reader->reading, jpeg->image_width, jpeg->image_height);
    if (status != 0 || reader->reading->wants_only_size) {
        return status;
    }
    choose_colours(jpeg);
    jpeg_start_decompress(jpeg);
    return read_rows(reader);
}

static int try_to_read(struct reader *reader, const uint8_t *bytes, size_t length)
{
    if (setjmp(reader->escape)) {
        return reader->status;
    }
    return read_all(reader, bytes, length);
}

int spate_read_jpeg(const uint8_t *bytes, size_t length, struct spate_reading *reading)
{
    struct reader reader = {.progress.progress_monitor = watch_progress, .reading = reading};
    reader.jpeg.client_data = &reader;
    reader.jpeg.err = jpeg_std_error(&reader.errors);
    reader.errors.error_exit = give_up;
    reader.errors.emit_message = judge_warning;
    int status = try_to_read(&reader, bytes, length);
    jpeg_destroy_decompress(&reader.jpeg);
    return status;
}

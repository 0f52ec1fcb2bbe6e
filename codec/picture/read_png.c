#include <png.h>
#include <stdlib.h>
#include <string.h>

#include "codec/picture/orientation.h"
#include "codec/picture/reading.h"

enum { SIGNATURE_BYTES = 8 };

struct reader {
    png_structp png;
    png_infop info;
    const uint8_t *next;
    size_t left;
    struct spate_reading *reading;
    uint8_t *even_rows; /* of an interlaced picture, whose last pass is the odd ones */
    bool lacks_memory;
};

bool spate_is_png(const uint8_t *bytes, size_t length)
{
    return length >= SIGNATURE_BYTES && png_sig_cmp(bytes, 0, SIGNATURE_BYTES) == 0;
}

static void give_up(png_structp png, const char *message)
{
    struct reader *reader = png_get_error_ptr(png);
    spate_reading_fail(reader->reading, SPATE_PICTURE_DAMAGED, message);
    png_longjmp(png, 1);
}

static void ignore_warning(png_structp png, const char *message)
{
    (void)png;
    (void)message;
}

static void *allocate(png_structp png, png_alloc_size_t bytes)
{
    struct reader *reader = png_get_mem_ptr(png);
    void *memory = malloc(bytes);
    reader->lacks_memory |= !memory;
    return memory;
}

static void supply(png_structp png, uint8_t *bytes, size_t length)
{
    struct reader *reader = png_get_io_ptr(png);
    if (length > reader->left) {
        png_error(png, "it is cut short");
    }
    memcpy(bytes, reader->next, length);
    reader->next += length;
    reader->left -= length;
}

static void read_header(struct reader *reader)
{
    png_structp png = reader->png;
    png_set_read_fn(png, reader, supply);
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX); /* ours come next */
    png_set_benign_errors(png, 1);
    /* Texts and profiles are skipped without being inflated. This spares tRNS. */
    png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_NEVER, NULL, -1);
    png_read_info(png, reader->info);
}

/* eXIf may follow the pixels, where libpng would find it only after it has inflated them. */
static uint32_t find_orientation(const uint8_t *bytes, size_t length)
{
    enum { TYPE_AT = 4, DATA_AT = 8, FRAME_BYTES = 12 };
    for (size_t at = SIGNATURE_BYTES; length - at >= FRAME_BYTES;) {
        const uint8_t *chunk = bytes + at;
        size_t size = png_get_uint_32(chunk);
        if (size > length - at - FRAME_BYTES || memcmp(chunk + TYPE_AT, "IEND", 4) == 0) {
            break;
        }
        if (memcmp(chunk + TYPE_AT, "eXIf", 4) == 0) {
            return spate_exif_orientation(chunk + DATA_AT, size);
        }
        at += FRAME_BYTES + size;
    }
    return 0;
}

static int read_early_passes(struct reader *reader, int passes, uint32_t height, size_t row_bytes)
{
    reader->even_rows = calloc((height + 1) / 2, row_bytes);
    if (!reader->even_rows) {
        return SPATE_PICTURE_NO_MEMORY;
    }
    for (int pass = 0; pass < passes; pass++) {
        for (uint32_t y = 0; y < height; y++) {
            png_read_row(reader->png, reader->even_rows + y / 2 * row_bytes, NULL);
            if (spate_reading_is_interrupted(reader->reading)) {
                return SPATE_PICTURE_INTERRUPTED;
            }
        }
    }
    return 0;
}

static int read_rows(struct reader *reader, uint32_t height)
{
    png_structp png = reader->png;
    struct spate_reading *reading = reader->reading;
    png_set_expand(png);
    png_set_scale_16(png);
    int passes = png_set_interlace_handling(png);
    png_read_update_info(png, reader->info);
    size_t row_bytes = png_get_rowbytes(png, reader->info);

    int status = spate_reading_begin(reading, png_get_channels(png, reader->info));
    if (status == 0 && passes > 1) {
        status = read_early_passes(reader, passes - 1, height, row_bytes);
    }
    for (uint32_t y = 0; status == 0 && y < height; y++) {
        if (reader->even_rows && y % 2 == 0) {
            memcpy(reading->row, reader->even_rows + y / 2 * row_bytes, row_bytes);
        }
        png_read_row(png, reading->row, NULL);
        status = spate_reading_take_row(reading);
    }
    return status;
}

/* It stops at the checksum of the last pixels, since nothing after can spoil them. */
static int read_all(struct reader *reader)
{
    read_header(reader);
    uint32_t height = png_get_image_height(reader->png, reader->info);
    int status = spate_reading_admit(reader->reading,
                                     png_get_image_width(reader->png, reader->info), height);
    return status != 0 || reader->reading->wants_only_size ? status : read_rows(reader, height);
}

static int try_to_read(struct reader *reader)
{
    if (setjmp(png_jmpbuf(reader->png))) {
        return reader->lacks_memory ? SPATE_PICTURE_NO_MEMORY : SPATE_PICTURE_DAMAGED;
    }
    return read_all(reader);
}

int spate_read_png(const uint8_t *bytes, size_t length, struct spate_reading *reading)
{
    struct reader reader = {.next = bytes, .left = length, .reading = reading};
    reading->orientation = find_orientation(bytes, length);
    reader.png = png_create_read_struct_2(PNG_LIBPNG_VER_STRING, &reader, give_up, ignore_warning,
                                          &reader, allocate, NULL);
    reader.info = png_create_info_struct(reader.png);
    int status = reader.info ? try_to_read(&reader) : SPATE_PICTURE_NO_MEMORY;
    png_destroy_read_struct(&reader.png, &reader.info, NULL);
    free(reader.even_rows);
    return status;
}

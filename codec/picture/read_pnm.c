/* P1, P2 and P3 are bits, greys and colours as text. P4, P5 and P6 are the same in binary. */
#include <stdlib.h>
#include <string.h>

#include "codec/picture/reading.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"

enum { MOST_MAXVAL = 65535 };

struct reader {
    const uint8_t *next;
    const uint8_t *end;
    bool is_text;
    bool is_bits;
    uint32_t maxval;
    size_t row_samples;
    uint8_t *levels; /* the sample for each value up to maxval */
};

static bool is_space(uint8_t byte)
{
    return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

static size_t mark_length(const uint8_t *bytes, size_t length)
{
    size_t mark = strlen(BYTE_ORDER_MARK);
    return length >= mark && memcmp(bytes, BYTE_ORDER_MARK, mark) == 0 ? mark : 0;
}

bool spate_is_pnm(const uint8_t *bytes, size_t length)
{
    size_t at = mark_length(bytes, length);
    return length >= at + 3 && bytes[at] == 'P' && bytes[at + 1] >= '1' && bytes[at + 1] <= '6' &&
           (is_space(bytes[at + 2]) || bytes[at + 2] == '#');
}

static size_t bytes_left(const struct reader *reader)
{
    return (size_t)(reader->end - reader->next);
}

/* Up to the end of its line. */
static void skip_comment(struct reader *reader)
{
    if (bytes_left(reader) > 0 && *reader->next == '#') {
        while (bytes_left(reader) > 0 && *reader->next != '\n' && *reader->next != '\r') {
            reader->next++;
        }
    }
}

static bool is_at_digit(const struct reader *reader)
{
    return bytes_left(reader) > 0 && *reader->next >= '0' && *reader->next <= '9';
}

static bool find_digit(struct reader *reader)
{
    skip_comment(reader);
    while (bytes_left(reader) > 0 && is_space(*reader->next)) {
        reader->next++;
        skip_comment(reader);
    }
    return is_at_digit(reader);
}

/* One too large to hold becomes the largest. */
static bool read_number(struct reader *reader, uint32_t *number)
{
    bool is_found = find_digit(reader);
    *number = 0;
    while (is_at_digit(reader)) {
        uint64_t longer = *number * UINT64_C(10) + (uint64_t)(*reader->next++ - '0');
        *number = longer < UINT32_MAX ? (uint32_t)longer : UINT32_MAX;
    }
    return is_found;
}

static uint8_t level_of(const struct reader *reader, uint32_t value)
{
    return reader->levels[value < reader->maxval ? value : reader->maxval];
}

static bool read_text_row(struct reader *reader, uint8_t *row)
{
    for (size_t i = 0; i < reader->row_samples; i++) {
        uint32_t value = 0;
        if (!find_digit(reader)) {
            return false;
        }
        if (reader->is_bits) {
            value = *reader->next++ == '0'; /* and they need no spaces between */
        } else {
            read_number(reader, &value);
        }
        row[i] = level_of(reader, value);
    }
    return true;
}

static size_t binary_row_bytes(const struct reader *reader)
{
    if (reader->is_bits) {
        return (reader->row_samples + 7) / 8;
    }
    return reader->row_samples * (reader->maxval > 255 ? 2 : 1);
}

static uint32_t binary_value(const struct reader *reader, size_t i)
{
    const uint8_t *row = reader->next;
    if (reader->is_bits) {
        return (row[i / 8] & 0x80U >> i % 8) == 0;
    }
    return reader->maxval > 255 ? (uint32_t)(row[2 * i] << 8 | row[2 * i + 1]) : row[i];
}

static void read_binary_row(struct reader *reader, uint8_t *restrict row)
{
    if (reader->maxval == 255) {
        memcpy(row, reader->next, reader->row_samples);
    } else {
        for (size_t i = 0; i < reader->row_samples; i++) {
            row[i] = level_of(reader, binary_value(reader, i));
        }
    }
    reader->next += binary_row_bytes(reader);
}

/* One space ends the header, or the rest of a line (such as CRLF) if there are bytes to spare. */
static bool find_binary_rows(struct reader *reader, uint32_t height)
{
    size_t needed = binary_row_bytes(reader) * height;
    skip_comment(reader);
    if (bytes_left(reader) <= needed || !is_space(*reader->next)) {
        return false;
    }
    size_t spare = bytes_left(reader) - needed;
    size_t spaces = 1;
    while (spaces < spare && reader->next[spaces - 1] != '\n' && is_space(reader->next[spaces])) {
        spaces++;
    }
    reader->next += reader->next[spaces - 1] == '\n' ? spaces : 1;
    return true;
}

static int read_rows(struct reader *reader, uint32_t height, struct spate_reading *reading)
{
    reader->levels = malloc(reader->maxval + 1);
    if (!reader->levels) {
        return SPATE_PICTURE_NO_MEMORY;
    }
    for (uint32_t value = 0; value <= reader->maxval; value++) {
        reader->levels[value] = (uint8_t)((value * 255 + reader->maxval / 2) / reader->maxval);
    }
    int status = 0;
    for (uint32_t y = 0; status == 0 && y < height; y++) {
        if (!reader->is_text) {
            read_binary_row(reader, reading->row);
        } else if (!read_text_row(reader, reading->row)) {
            status = spate_reading_fail(reading, SPATE_PICTURE_DAMAGED,
                                        bytes_left(reader) > 0 ? "a sample is not a number"
                                                               : "it is cut short");
            break;
        }
        status = spate_reading_take_row(reading);
    }
    free(reader->levels);
    return status;
}

int spate_read_pnm(const uint8_t *bytes, size_t length, struct spate_reading *reading)
{
    const uint8_t *magic = bytes + mark_length(bytes, length);
    int kind = magic[1] - '0';
    uint32_t channels = kind % 3 == 0 ? 3 : 1;
    struct reader reader = {.next = magic + 2,
                            .end = bytes + length,
                            .is_text = kind <= 3,
                            .is_bits = kind % 3 == 1,
                            .maxval = 1};
    uint32_t width = 0;
    uint32_t height = 0;
    if (!read_number(&reader, &width) || !read_number(&reader, &height) ||
        (!reader.is_bits && !read_number(&reader, &reader.maxval))) {
        return spate_reading_fail(reading, SPATE_PICTURE_DAMAGED, "its header lacks a number");
    }
    if (reader.maxval == 0 || reader.maxval > MOST_MAXVAL) {
        return spate_reading_fail(reading, SPATE_PICTURE_DAMAGED, "its maxval is not 1 to 65535");
    }
    int status = spate_reading_admit(reading, width, height);
    if (status != 0 || reading->wants_only_size) {
        return status;
    }
    reader.row_samples = (size_t)width * channels;
    if (!reader.is_text && !find_binary_rows(&reader, height)) {
        return spate_reading_fail(reading, SPATE_PICTURE_DAMAGED, "it is cut short");
    }
    status = spate_reading_begin(reading, channels);
    return status == 0 ? read_rows(&reader, height, reading) : status;
}

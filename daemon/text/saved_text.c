#include "daemon/text/saved_text.h"

#include <errno.h>
#include <stdbool.h>
#include <unistd.h>

enum encoding { BYTES, UTF16_LITTLE, UTF16_BIG };

struct cursor {
    const uint8_t *at;
    size_t left;
    enum encoding encoding;
};

ssize_t spate_saved_text_read(int fd, uint8_t *bytes, size_t size)
{
    size_t length = 0;
    ssize_t got = 1;
    while (got > 0 && length < size) {
        got = TEMP_FAILURE_RETRY(read(fd, bytes + length, size - length));
        length += got > 0 ? (size_t)got : 0;
    }
    return got < 0 ? -1 : (ssize_t)length;
}

static enum encoding detect_encoding(const uint8_t *text, size_t length)
{
    if (length < 2) {
        return BYTES;
    }
    if (text[1] == 0 || (text[0] == 0xff && text[1] == 0xfe)) {
        return UTF16_LITTLE;
    }
    if (text[0] == 0 || (text[0] == 0xfe && text[1] == 0xff)) {
        return UTF16_BIG;
    }
    return BYTES;
}

static bool continues(const struct cursor *cursor, size_t i)
{
    return i < cursor->left && (cursor->at[i] & 0xc0) == 0x80;
}

/* What is not UTF-8 is taken as Latin-1. Four-byte characters matter to nobody here. */
static unsigned take_character(struct cursor *cursor)
{
    const uint8_t *at = cursor->at;
    unsigned character = at[0];
    size_t used = 1;
    if (cursor->encoding != BYTES && cursor->left >= 2) {
        character = cursor->encoding == UTF16_BIG ? at[0] * 256U + at[1] : at[1] * 256U + at[0];
        used = 2;
    } else if (at[0] >= 0xc2 && at[0] < 0xe0 && continues(cursor, 1)) {
        character = (at[0] & 0x1fU) << 6 | (at[1] & 0x3fU);
        used = 2;
    } else if (at[0] >= 0xe0 && at[0] < 0xf0 && continues(cursor, 1) && continues(cursor, 2)) {
        character = (at[0] & 0xfU) << 12 | (at[1] & 0x3fU) << 6 | (at[2] & 0x3fU);
        used = 3;
    }
    cursor->at += used;
    cursor->left -= used;
    return character;
}

static char simplest(unsigned character)
{
    enum { DOS_END = 0x1a, NO_BREAK = 0xa0, WIDE_SPACE = 0x3000, BYTE_ORDER_MARK = 0xfeff };
    if (character == '\n' || character == '\r') {
        return '\n';
    }
    bool is_quote =
        character == '"' || character == '\'' || (character >= 0x2018 && character <= 0x201f);
    bool is_space = character == '\t' || character == '\f' || character == DOS_END ||
                    character == NO_BREAK || (character >= 0x2000 && character <= 0x200f) ||
                    character == 0x202f || character == WIDE_SPACE || character == BYTE_ORDER_MARK;
    if (is_quote || is_space) {
        return ' ';
    }
    return (char)(character >= ' ' && character <= '~' ? character : SPATE_TEXT_OTHER);
}

void spate_saved_text_simplify(const uint8_t *bytes, size_t length, char *plain)
{
    struct cursor cursor = {bytes, length, detect_encoding(bytes, length)};
    bool in_comment = false;
    for (unsigned previous = 0; cursor.left > 0;) {
        unsigned character = take_character(&cursor);
        char simple = simplest(character);
        in_comment = simple == '#' || (in_comment && simple != '\n');
        if (!in_comment && !(previous == '\r' && character == '\n')) {
            *plain++ = simple;
        }
        previous = character;
    }
    *plain = '\0';
}

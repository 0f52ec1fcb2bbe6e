#include "daemon/config/lines.h"

#include <iconv.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#define BLANKS " \t\f\v"

/* What word processors and web pages put in place of plain characters. */
static const struct {
    const char *fancy;
    const char *plain;
} STAND_INS[] = {
    {"\uFEFF", ""},   {"\u200B", ""},  {"\u00A0", " "}, {"\u202F", " "},
    {"\u2018", "'"},  {"\u2019", "'"}, {"\r\n", "\n"},  {"\u201C", "\""},
    {"\u201D", "\""}, {"\r", "\n"},    {"\x1a", ""},
};

/* Every configuration begins with an ASCII character, which shows UTF-16 even without its mark. */
static const char *wide_encoding(const uint8_t *bytes, size_t length)
{
    if (length < 2) {
        return NULL;
    }
    if ((bytes[0] == 0xff && bytes[1] == 0xfe) || bytes[1] == 0) {
        return "UTF-16LE";
    }
    return (bytes[0] == 0xfe && bytes[1] == 0xff) || bytes[0] == 0 ? "UTF-16BE" : NULL;
}

static bool narrow(const char *encoding, const uint8_t *bytes, size_t length,
                   struct spate_lines *lines)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) {
        return false;
    }
    char *in = (char *)bytes;
    char *out = lines->text;
    size_t room = 2 * length;
    bool is_whole = iconv(converter, &in, &length, &out, &room) != (size_t)-1;
    iconv_close(converter);
    lines->length = (size_t)(out - lines->text);
    return is_whole;
}

static void simplify(char *text)
{
    char *out = text;
    while (*text != '\0') {
        size_t i = 0;
        const size_t count = sizeof STAND_INS / sizeof *STAND_INS;
        while (i < count && strncmp(text, STAND_INS[i].fancy, strlen(STAND_INS[i].fancy)) != 0) {
            i++;
        }
        const char *plain = i < count ? STAND_INS[i].plain : text;
        text += i < count ? strlen(STAND_INS[i].fancy) : 1;
        if (*plain != '\0') {
            *out++ = *plain;
        }
    }
    *out = '\0';
}

int spate_lines_open(struct spate_lines *lines, const uint8_t *bytes, size_t length,
                     struct spate_failure *err)
{
    *lines = (struct spate_lines){.text = calloc(2 * length + 1, 1), .length = length};
    if (!lines->text) {
        return spate_fail_memory(err);
    }
    const char *encoding = wide_encoding(bytes, length);
    if (!encoding && length > 0) {
        memcpy(lines->text, bytes, length);
    }
    if ((encoding && !narrow(encoding, bytes, length, lines)) ||
        strlen(lines->text) < lines->length) {
        spate_lines_close(lines);
        return spate_fail(err, SPATE_FAULT_INVALID, "this is not text; save it as UTF-8");
    }
    simplify(lines->text);
    lines->next = lines->text;
    return 0;
}

/* It may be a key file that was named by mistake. */
void spate_lines_close(struct spate_lines *lines)
{
    sodium_memzero(lines->text, lines->length);
    free(lines->text);
}

static size_t length_before_comment(const char *line)
{
    char quote = '\0';
    size_t at = 0;
    for (; line[at] != '\0'; at++) {
        bool after_blank = at == 0 || strchr(BLANKS, line[at - 1]);
        if (quote) {
            quote = (char)(line[at] == quote ? 0 : quote);
        } else if (strchr("\"'", line[at]) && (after_blank || line[at - 1] == '=')) {
            quote = line[at];
        } else if (strchr("#;", line[at]) && after_blank) {
            break;
        }
    }
    return at;
}

const char *spate_lines_next(struct spate_lines *lines)
{
    for (char *line; (line = strsep(&lines->next, "\n"));) {
        lines->number++;
        line += strspn(line, BLANKS);
        size_t length = length_before_comment(line);
        while (length > 0 && strchr(BLANKS, line[length - 1])) {
            length--;
        }
        if (length > 0) {
            line[length] = '\0';
            return line;
        }
    }
    return NULL;
}

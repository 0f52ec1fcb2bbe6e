#include "daemon/text/escape.h"

#include <locale.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <wchar.h>

#define ELLIPSIS "..."

struct glyph {
    char shown[8];
    size_t columns;
    size_t taken; /* bytes of the text */
};

void escape_init(void)
{
    (void)setlocale(LC_CTYPE, "C.UTF-8");
}

/* These count as printable, yet can make one name look like another. */
static bool reorders_text(wchar_t c)
{
    return c == 0x061c || c == 0x200e || c == 0x200f || (c >= 0x2028 && c <= 0x202e) ||
           (c >= 0x2066 && c <= 0x2069);
}

static struct glyph next_glyph(const char *text)
{
    mbstate_t state = {0};
    wchar_t c = 0;
    size_t length = mbrtowc(&c, text, strnlen(text, 4), &state);
    if (length <= 4 && wcwidth(c) >= 0 && !reorders_text(c)) {
        struct glyph plain = {.columns = (size_t)wcwidth(c), .taken = length};
        memcpy(plain.shown, text, length);
        return plain;
    }
    struct glyph escaped = {.columns = 4, .taken = 1};
    (void)snprintf(escaped.shown, sizeof escaped.shown, "\\x%02x", (unsigned char)*text);
    return escaped;
}

/* Copies whole glyphs while they fit, and returns the rest of the text. */
static const char *copy_glyphs(const char *text, size_t columns, char *out, size_t size,
                               size_t *used)
{
    *used = 0;
    *out = '\0';
    while (*text != '\0') {
        struct glyph glyph = next_glyph(text);
        size_t length = strlen(glyph.shown);
        if (length >= size || glyph.columns > columns - *used) {
            break;
        }
        out = stpcpy(out, glyph.shown);
        size -= length;
        *used += glyph.columns;
        text += glyph.taken;
    }
    return text;
}

size_t escape(const char *text, size_t columns, char *out, size_t size)
{
    size_t used = 0;
    if (*copy_glyphs(text, columns, out, size, &used) == '\0') {
        return used;
    }
    size_t dots = strlen(ELLIPSIS);
    copy_glyphs(text, columns - dots, out, size - dots, &used);
    memcpy(out + strlen(out), ELLIPSIS, sizeof ELLIPSIS);
    return used + dots;
}

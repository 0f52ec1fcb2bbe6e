#include "daemon/web/json_fields.h"

#include <errno.h>
#include <math.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/text/escape.h"

int json_set_count(json_t *object, const char *key, uint64_t count)
{
    json_int_t value = count > INT64_MAX ? INT64_MAX : (json_int_t)count;
    return json_object_set_new(object, key, json_integer(value));
}

int json_set_flag(json_t *object, const char *key, bool flag)
{
    return json_object_set_new(object, key, json_boolean(flag));
}

int json_set_share(json_t *object, const char *key, double share)
{
    return json_object_set_new(object, key, json_real(round(fmin(fmax(share, 0), 1) * 1e6) / 1e6));
}

int json_set_bytes(json_t *object, const char *key, const void *bytes, size_t length)
{
    errno = 0;
    json_t *valid = json_stringn(length > 0 ? bytes : "", length);
    if (valid != NULL || errno == ENOMEM) {
        return json_object_set_new(object, key, valid);
    }
    size_t size = 4 * length + 4;
    char *text = strndup(length > 0 ? bytes : "", length);
    char *rewritten = malloc(size);
    if (text == NULL || rewritten == NULL) {
        free(text);
        free(rewritten);
        return -1;
    }
    escape(text, SIZE_MAX, rewritten, size);
    free(text);
    int status = json_object_set_new(object, key, json_string(rewritten));

    char hex_key[32];
    (void)snprintf(hex_key, sizeof hex_key, "%s_hex", key);
    sodium_bin2hex(rewritten, size, bytes, length);
    status |= json_object_set_new(object, hex_key, json_string(rewritten));
    free(rewritten);
    return status;
}

int json_set_text(json_t *object, const char *key, const char *text)
{
    return json_set_bytes(object, key, text, strlen(text));
}

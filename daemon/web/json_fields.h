/* The fields of Spate's JSON. Each setter returns 0, or -1 if the object is NULL or memory short.
 */
#ifndef SPATE_DAEMON_WEB_JSON_FIELDS_H
#define SPATE_DAEMON_WEB_JSON_FIELDS_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

#define JSON_STYLE (JSON_COMPACT | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(12))

int json_set_count(json_t *object, const char *key, uint64_t count);
int json_set_flag(json_t *object, const char *key, bool flag);

/* From 0 to 1, in millionths. */
int json_set_share(json_t *object, const char *key, double share);

/* What is not UTF-8 is given with \xNN escapes, and exactly, in hex, under the key plus "_hex". */
int json_set_bytes(json_t *object, const char *key, const void *bytes, size_t length);
int json_set_text(json_t *object, const char *key, const char *text);

#endif

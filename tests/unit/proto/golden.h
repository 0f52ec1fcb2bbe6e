/* Compares bytes with their sample in golden.txt. */
#ifndef SPATE_TESTS_GOLDEN_H
#define SPATE_TESTS_GOLDEN_H

#include <sodium.h>
#include <stdio.h>
#include <string.h>

#include "tests/unit/unit.h"

#define BYTES(text) ((ProtobufCBinaryData){sizeof(text) - 1, (uint8_t *)(text)})
#define BASE(type) .base = PROTOBUF_C_MESSAGE_INIT(&spate__wire__##type##__descriptor)

static inline void assert_golden(const char *name, const uint8_t *bytes, size_t length)
{
    char hex[1024];
    char wanted[sizeof hex + 64];
    (void)snprintf(wanted, sizeof wanted, "\n%s %s\n", name,
                   sodium_bin2hex(hex, sizeof hex, bytes, length));
    char samples[8192] = {0};
    FILE *file = fopen(GOLDEN_PATH, "re");
    assert_non_null(file);
    assert_true(fread(samples, 1, sizeof samples - 1, file) > 0);
    (void)fclose(file);
    if (!strstr(samples, wanted)) {
        fail_msg("the wire format has changed:%s", wanted);
    }
}

#endif

/* GF(256), as polynomials over GF(2) modulo x^8 + x^4 + x^3 + x + 1. Addition is XOR. */
#ifndef SPATE_CODEC_FIELD_H
#define SPATE_CODEC_FIELD_H

#include <stdint.h>

struct spate_field {
    /* Products of each factor with the two nibbles of a byte: the form that a shuffle can use. */
    struct spate_nibble_products {
        uint8_t low[16];
        uint8_t high[16];
    } times[256];
    uint8_t inverse[256];
};

void spate_field_init(struct spate_field *field);

static inline uint8_t spate_field_multiply(const struct spate_field *field, uint8_t a, uint8_t b)
{
    return field->times[a].low[b & 15] ^ field->times[a].high[b >> 4];
}

#endif

#include "codec/kernels/field.h"

#include <string.h>

static uint8_t times_x(uint8_t a)
{
    return (uint8_t)((a << 1) ^ ((a >> 7) * 0x1b));
}

static void fill_products(struct spate_field *field)
{
    struct spate_nibble_products power; /* of x: 1, 2, 4 and so on */
    for (uint8_t n = 0; n < 16; n++) {
        power.low[n] = n;
        power.high[n] = (uint8_t)(n << 4);
    }

    /* Multiplication is linear, so each bit of the factor doubles the table. */
    memset(&field->times[0], 0, sizeof field->times[0]);
    for (unsigned bit = 1; bit < 256; bit *= 2) {
        for (unsigned rest = 0; rest < bit; rest++) {
            struct spate_nibble_products sum = field->times[rest];
            for (unsigned n = 0; n < 16; n++) {
                sum.low[n] ^= power.low[n];
                sum.high[n] ^= power.high[n];
            }
            field->times[bit + rest] = sum;
        }
        for (unsigned n = 0; n < 16; n++) {
            power.low[n] = times_x(power.low[n]);
            power.high[n] = times_x(power.high[n]);
        }
    }
}

static void fill_inverses(struct spate_field *field)
{
    /* The powers of x + 1 run through every element but zero. */
    uint8_t powers[256] = {1};
    for (unsigned i = 1; i < 256; i++) {
        powers[i] = powers[i - 1] ^ times_x(powers[i - 1]);
    }
    field->inverse[0] = 0;
    for (unsigned i = 0; i < 255; i++) {
        field->inverse[powers[i]] = powers[255 - i];
    }
}

void spate_field_init(struct spate_field *field)
{
    fill_products(field);
    fill_inverses(field);
}

/* Vectors of bytes in plain C, one at a time.
 *
 * A soft decoder writes its loops once, and includes them after each of the bytes_*.h. These define
 * the type `vector`, the attribute TARGET, and:
 *   load, store, splat
 *   add, subtract                   wrapping
 *   add_clamped, subtract_clamped   signed
 *   lesser, greater, mean           unsigned; the mean is rounded up
 *   magnitude, equal, all_positive
 *   times_sign(value, other)        0 if the other is
 *   look_up(table, index)           for an index from 112 to 127, and 0 for those above */
#ifndef SPATE_CODEC_KERNELS_BYTES_PORTABLE_H
#define SPATE_CODEC_KERNELS_BYTES_PORTABLE_H

#include <stdbool.h>
#include <stdint.h>

#define TARGET

typedef uint8_t vector;

static inline vector clamp(int value)
{
    int above = value > INT8_MIN ? value : INT8_MIN;
    return (vector)(above < INT8_MAX ? above : INT8_MAX);
}

static inline vector load(const int8_t *from)
{
    return (vector)*from;
}

static inline void store(int8_t *to, vector value)
{
    *to = (int8_t)value;
}

static inline vector splat(uint8_t value)
{
    return value;
}

static inline vector add(vector a, vector b)
{
    return (vector)(a + b);
}

static inline vector subtract(vector a, vector b)
{
    return (vector)(a - b);
}

static inline vector add_clamped(vector a, vector b)
{
    return clamp((int8_t)a + (int8_t)b);
}

static inline vector subtract_clamped(vector a, vector b)
{
    return clamp((int8_t)a - (int8_t)b);
}

static inline vector lesser(vector a, vector b)
{
    return a < b ? a : b;
}

static inline vector greater(vector a, vector b)
{
    return a > b ? a : b;
}

static inline vector mean(vector a, vector b)
{
    return (vector)((a + b + 1) >> 1);
}

static inline vector magnitude(vector value)
{
    return lesser(value, (vector)-value);
}

static inline vector equal(vector a, vector b)
{
    return a == b ? 0xff : 0;
}

static inline bool all_positive(vector value)
{
    return (int8_t)value > 0;
}

static inline vector times_sign(vector value, vector sign)
{
    vector flip = (int8_t)sign < 0 ? 0xff : 0;
    return subtract(value ^ flip, flip) & (vector)~equal(sign, 0);
}

static inline vector look_up(const int8_t *table, vector index)
{
    return (vector)table[index & 15] & equal(index & 128, 0);
}

#endif

#include "codec/ldpc/layer.h"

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

#include "codec/ldpc/layer_loops.h"

struct spate_layer_kernels spate_layer_portable(void)
{
    return (struct spate_layer_kernels){update, holds};
}

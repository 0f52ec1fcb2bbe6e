#include "codec/ldpc/layer.h"

#ifdef __aarch64__
#include <arm_neon.h>

#define TARGET

typedef int8x16_t vector;

static inline vector load(const int8_t *from)
{
    return vld1q_s8(from);
}

static inline void store(int8_t *to, vector value)
{
    vst1q_s8(to, value);
}

static inline vector splat(uint8_t value)
{
    return vdupq_n_s8((int8_t)value);
}

static inline vector add(vector a, vector b)
{
    return (vector)vaddq_u8((uint8x16_t)a, (uint8x16_t)b);
}

static inline vector subtract(vector a, vector b)
{
    return (vector)vsubq_u8((uint8x16_t)a, (uint8x16_t)b);
}

static inline vector add_clamped(vector a, vector b)
{
    return vqaddq_s8(a, b);
}

static inline vector subtract_clamped(vector a, vector b)
{
    return vqsubq_s8(a, b);
}

static inline vector lesser(vector a, vector b)
{
    return (vector)vminq_u8((uint8x16_t)a, (uint8x16_t)b);
}

static inline vector greater(vector a, vector b)
{
    return (vector)vmaxq_u8((uint8x16_t)a, (uint8x16_t)b);
}

static inline vector mean(vector a, vector b)
{
    return (vector)vrhaddq_u8((uint8x16_t)a, (uint8x16_t)b);
}

static inline vector magnitude(vector value)
{
    return vabdq_s8(value, splat(0));
}

static inline vector equal(vector a, vector b)
{
    return (vector)vceqq_s8(a, b);
}

static inline bool all_positive(vector value)
{
    return vminvq_s8(value) > 0;
}

static inline vector times_sign(vector value, vector sign)
{
    return vmulq_s8(value, vmaxq_s8(vminq_s8(sign, splat(1)), vdupq_n_s8(-1)));
}

static inline vector look_up(const int8_t *table, vector index)
{
    return vqtbl1q_s8(load(table), (uint8x16_t)subtract(index, splat(112)));
}

#include "codec/ldpc/layer_loops.h"

struct spate_layer_kernels spate_layer_neon(void)
{
    return (struct spate_layer_kernels){update, holds};
}
#endif

#include "codec/kernels/levels.h"

#ifdef __aarch64__
#include <arm_neon.h>

/* Every 64-bit ARM has NEON, and every symbol is a whole number of its vectors. */
#define TARGET

typedef uint8x16_t vector;

static inline vector load(const uint8_t *from, size_t bytes)
{
    (void)bytes;
    return vld1q_u8(from);
}

static inline void store(uint8_t *to, vector value, size_t bytes)
{
    (void)bytes;
    vst1q_u8(to, value);
}

static inline vector multiply(vector value, uint8_t factor, const struct spate_field *field)
{
    return vqtbl1q_u8(vld1q_u8(field->times[factor].low), value & vdupq_n_u8(15)) ^
           vqtbl1q_u8(vld1q_u8(field->times[factor].high), vshrq_n_u8(value, 4));
}

#include "codec/kernels/vector_loops.h"

void spate_kernels_use_neon(struct spate_kernels *kernels)
{
    kernels->sum = sum;
    kernels->combine = combine;
}
#endif

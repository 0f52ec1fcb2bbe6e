/* Four floats at a time, in the vectors that every 64-bit CPU has. The decoder gives each lane a
 * node of its own, so its loops read like those for one node. */
#ifndef SPATE_CODEC_RCM_LANES_H
#define SPATE_CODEC_RCM_LANES_H

#include <stdint.h>

#define SPATE_LANES 4U

typedef float spate_lanes __attribute__((vector_size(4 * SPATE_LANES)));
typedef int32_t spate_lane_bits __attribute__((vector_size(4 * SPATE_LANES)));

static inline spate_lanes spate_lanes_of(float value)
{
    return (spate_lanes){value, value, value, value};
}

static inline spate_lanes spate_lanes_abs(spate_lanes x)
{
    return (spate_lanes)((spate_lane_bits)x & INT32_MAX);
}

/* x, negated where `sign` is negative. */
static inline spate_lanes spate_lanes_signed(spate_lanes x, spate_lanes sign)
{
    return (spate_lanes)((spate_lane_bits)x ^ ((spate_lane_bits)sign & INT32_MIN));
}

/* x, with its size held to `most`. A NaN comes out at that size too. */
static inline spate_lanes spate_lanes_clip(spate_lanes x, float most)
{
    spate_lane_bits is_kept = spate_lanes_abs(x) < most;
    spate_lane_bits limit = (spate_lane_bits)spate_lanes_signed(spate_lanes_of(most), x);
    return (spate_lanes)(((spate_lane_bits)x & is_kept) | (limit & ~is_kept));
}

/* To 1 part in 10,000, for x within 80 of zero. */
static inline spate_lanes spate_lanes_exp(spate_lanes x)
{
    spate_lanes biased = x * 1.442695F + 127.5F;
    spate_lane_bits exponent = __builtin_convertvector(biased, spate_lane_bits);
    spate_lanes f = (biased - __builtin_convertvector(exponent, spate_lanes) - 0.5F) * 0.6931472F;
    return (spate_lanes)(exponent << 23) * (1 + f * (1 + f * (0.5F + f * (0.16767F + f / 24))));
}

/* ln(a / b), to 0.0001, for positive and normal numbers. */
static inline spate_lanes spate_lanes_log_ratio(spate_lanes a, spate_lanes b)
{
    const int32_t root_of_half = 0x3f3504f3;
    spate_lane_bits ratio = (spate_lane_bits)(a / b) - root_of_half;
    spate_lanes rest = (spate_lanes)((ratio & 0x7fffff) + root_of_half);
    spate_lanes z = (rest - 1) / (rest + 1);
    return __builtin_convertvector(ratio >> 23, spate_lanes) * 0.6931472F +
           z * (2 + z * z * 0.6766F);
}

#endif

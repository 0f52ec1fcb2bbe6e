/* Times are nanoseconds on a clock that the caller supplies. */
#ifndef SPATE_PROTO_QUANTITY_H
#define SPATE_PROTO_QUANTITY_H

#include <stdint.h>

#define SPATE_US UINT64_C(1000)
#define SPATE_MS UINT64_C(1000000)
#define SPATE_SECOND UINT64_C(1000000000)
#define SPATE_NEVER UINT64_MAX

static inline double spate_seconds(uint64_t ns)
{
    return (double)ns * 1e-9;
}

static inline uint64_t spate_ns(double seconds)
{
    return (uint64_t)(seconds * 1e9);
}

static inline uint64_t spate_min(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t spate_max(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

static inline uint32_t spate_min32(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

static inline uint32_t spate_saturate32(uint64_t value)
{
    return (uint32_t)spate_min(value, UINT32_MAX);
}

/* a - b, or 0 if b is the larger. */
static inline uint64_t spate_excess(uint64_t a, uint64_t b)
{
    return a > b ? a - b : 0;
}

static inline double spate_clamp(double value, double low, double high)
{
    if (value < low) {
        return low;
    }
    return value > high ? high : value;
}

#endif

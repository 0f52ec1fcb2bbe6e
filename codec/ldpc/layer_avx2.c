#include "codec/ldpc/layer.h"

#ifdef __x86_64__
#include <immintrin.h>

#define TARGET __attribute__((target("avx2")))

typedef __m256i vector;

TARGET static inline vector load(const int8_t *from)
{
    return _mm256_loadu_si256((const vector *)from);
}

TARGET static inline void store(int8_t *to, vector value)
{
    _mm256_storeu_si256((vector *)to, value);
}

TARGET static inline vector splat(uint8_t value)
{
    return _mm256_set1_epi8((char)value);
}

TARGET static inline vector add(vector a, vector b)
{
    return _mm256_add_epi8(a, b);
}

TARGET static inline vector subtract(vector a, vector b)
{
    return _mm256_sub_epi8(a, b);
}

TARGET static inline vector add_clamped(vector a, vector b)
{
    return _mm256_adds_epi8(a, b);
}

TARGET static inline vector subtract_clamped(vector a, vector b)
{
    return _mm256_subs_epi8(a, b);
}

TARGET static inline vector lesser(vector a, vector b)
{
    return _mm256_min_epu8(a, b);
}

TARGET static inline vector greater(vector a, vector b)
{
    return _mm256_max_epu8(a, b);
}

TARGET static inline vector mean(vector a, vector b)
{
    return _mm256_avg_epu8(a, b);
}

TARGET static inline vector magnitude(vector value)
{
    return _mm256_abs_epi8(value);
}

TARGET static inline vector equal(vector a, vector b)
{
    return _mm256_cmpeq_epi8(a, b);
}

TARGET static inline bool all_positive(vector value)
{
    return _mm256_movemask_epi8(_mm256_cmpgt_epi8(value, splat(0))) == -1;
}

TARGET static inline vector times_sign(vector value, vector sign)
{
    return _mm256_sign_epi8(value, sign);
}

TARGET static inline vector look_up(const int8_t *table, vector index)
{
    return _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)table)),
                               index);
}

#include "codec/ldpc/layer_loops.h"

struct spate_layer_kernels spate_layer_avx2(void)
{
    return (struct spate_layer_kernels){update, holds};
}
#endif

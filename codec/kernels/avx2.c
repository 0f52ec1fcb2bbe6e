#include "codec/kernels/levels.h"

#ifdef __x86_64__
#include <immintrin.h>

#define TARGET __attribute__((target("avx2")))

typedef __m256i vector;

TARGET static inline vector load(const void *from, size_t bytes)
{
    return bytes == sizeof(vector) ? _mm256_loadu_si256(from)
                                   : _mm256_zextsi128_si256(_mm_loadu_si128(from));
}

TARGET static inline void store(void *to, vector value, size_t bytes)
{
    if (bytes == sizeof(vector)) {
        _mm256_storeu_si256(to, value);
    } else {
        _mm_storeu_si128(to, _mm256_castsi256_si128(value));
    }
}

TARGET static inline vector look_up(const void *table, vector nibbles)
{
    return _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(_mm_loadu_si128(table)),
                               nibbles & _mm256_set1_epi8(15));
}

TARGET static inline vector multiply(vector value, uint8_t factor, const struct spate_field *field)
{
    return look_up(field->times[factor].low, value) ^
           look_up(field->times[factor].high, _mm256_srli_epi64(value, 4));
}

#include "codec/kernels/vector_loops.h"

void spate_kernels_use_avx2(struct spate_kernels *kernels)
{
    kernels->sum = sum;
    kernels->combine = combine;
}
#endif

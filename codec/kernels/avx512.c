#include "codec/kernels/levels.h"

#ifdef __x86_64__
#include <immintrin.h>

#define TARGET __attribute__((target("avx512f,avx512bw,gfni")))

typedef __m512i vector;

static inline __mmask8 words_in(size_t bytes)
{
    return (__mmask8)((1U << (bytes / 8)) - 1);
}

TARGET static inline vector load(const void *from, size_t bytes)
{
    return bytes == sizeof(vector) ? _mm512_loadu_si512(from)
                                   : _mm512_maskz_loadu_epi64(words_in(bytes), from);
}

TARGET static inline void store(void *to, vector value, size_t bytes)
{
    if (bytes == sizeof(vector)) {
        _mm512_storeu_si512(to, value);
    } else {
        _mm512_mask_storeu_epi64(to, words_in(bytes), value);
    }
}

/* GFNI multiplies in the very field that the codes use. */
TARGET static inline vector multiply(vector value, uint8_t factor, const struct spate_field *field)
{
    (void)field;
    return _mm512_gf2p8mul_epi8(value, _mm512_set1_epi8((char)factor));
}

#include "codec/kernels/vector_loops.h"

void spate_kernels_use_avx512(struct spate_kernels *kernels)
{
    kernels->sum = sum;
    kernels->combine = combine;
}
#endif

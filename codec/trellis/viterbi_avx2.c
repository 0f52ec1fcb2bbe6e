#include "codec/trellis/butterflies.h"

#ifdef __x86_64__
#include <immintrin.h>

#define TARGET __attribute__((target("avx2")))

/* A step adds under 900 either way, and every state is at most 8 steps from any other. So scores
 * lie within 14,400 of each other, and fit 16 bits if they are levelled every 8 steps. */
enum {
    LANES = SPATE_BUTTERFLY_LANES,
    MOST_VECTORS = SPATE_TRELLIS_MOST_STATES / LANES,
    LEVELLING_STEPS = 8,
    UNREACHED = -16384,
};

/* Takes 16 butterflies a step on. Returns the choices of the 32 states that they lead to. */
TARGET static inline uint32_t add_compare_select(__m256i lower, __m256i upper, __m256i gain,
                                                 __m256i after[2])
{
    __m256i even_stays = _mm256_add_epi16(lower, gain);
    __m256i even_crosses = _mm256_sub_epi16(upper, gain);
    __m256i odd_crosses = _mm256_sub_epi16(lower, gain);
    __m256i odd_stays = _mm256_add_epi16(upper, gain);
    __m256i even = _mm256_max_epi16(even_stays, even_crosses);
    __m256i odd = _mm256_max_epi16(odd_crosses, odd_stays);

    /* Unpacking works within each half of a vector. */
    __m256i low = _mm256_unpacklo_epi16(even, odd);
    __m256i high = _mm256_unpackhi_epi16(even, odd);
    after[0] = _mm256_permute2x128_si256(low, high, 0x20);
    after[1] = _mm256_permute2x128_si256(low, high, 0x31);

    __m256i even_choices = _mm256_srli_epi16(_mm256_cmpgt_epi16(even_crosses, even_stays), 8);
    __m256i odd_choices = _mm256_slli_epi16(_mm256_cmpgt_epi16(odd_stays, odd_crosses), 8);
    return (uint32_t)_mm256_movemask_epi8(_mm256_or_si256(even_choices, odd_choices));
}

TARGET static inline __m256i gain_of(const struct spate_butterflies *butterflies, size_t vector,
                                     const int8_t *values)
{
    __m256i gain = _mm256_setzero_si256();
    for (uint32_t bit = 0; bit < butterflies->output_bits; bit++) {
        __m256i signs = _mm256_loadu_si256((const void *)&butterflies->signs[bit][vector * LANES]);
        gain = _mm256_add_epi16(gain, _mm256_sign_epi16(_mm256_set1_epi16(values[bit]), signs));
    }
    return gain;
}

TARGET static inline void level(__m256i *scores, size_t vectors)
{
    __m256i first = _mm256_broadcastw_epi16(_mm256_castsi256_si128(scores[0]));
    for (size_t i = 0; i < vectors; i++) {
        scores[i] = _mm256_sub_epi16(scores[i], first);
    }
}

TARGET void spate_butterflies_avx2(const struct spate_butterflies *butterflies,
                                   const int8_t *values, size_t steps, uint32_t *choices,
                                   int32_t *scores)
{
    union {
        __m256i vectors[MOST_VECTORS];
        int16_t states[SPATE_TRELLIS_MOST_STATES];
    } rows[2];
    for (uint32_t state = 0; state < SPATE_TRELLIS_MOST_STATES; state++) {
        rows[0].states[state] = state == 0 ? 0 : UNREACHED;
    }
    size_t half = butterflies->count / LANES;
    for (size_t step = 0; step < steps; step++, values += butterflies->output_bits) {
        __m256i *before = rows[step % 2].vectors;
        __m256i *after = rows[1 - step % 2].vectors;
        if (step % LEVELLING_STEPS == 0) {
            level(before, 2 * half);
        }
        for (size_t i = 0; i < half; i++) {
            *choices++ = add_compare_select(before[i], before[half + i],
                                            gain_of(butterflies, i, values), &after[2 * i]);
        }
    }
    for (uint32_t state = 0; state < 2 * butterflies->count; state++) {
        scores[state] = rows[steps % 2].states[state];
    }
}
#endif

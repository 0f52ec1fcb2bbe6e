#include "codec/kernels/kernels.h"

#include "codec/kernels/levels.h"

unsigned spate_cpu_levels(void)
{
    unsigned levels = 0;
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2")) {
        levels |= SPATE_CPU_AVX2;
    }
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
        __builtin_cpu_supports("gfni")) {
        levels |= SPATE_CPU_AVX512;
    }
#elif defined(__aarch64__)
    levels |= SPATE_CPU_NEON;
#endif
    return levels;
}

void spate_kernels_init(struct spate_kernels *kernels, unsigned levels)
{
    spate_field_init(&kernels->field);
    spate_kernels_use_portable(kernels);
#if defined(__x86_64__)
    if (levels & SPATE_CPU_AVX2) {
        spate_kernels_use_avx2(kernels);
    }
    if (levels & SPATE_CPU_AVX512) {
        spate_kernels_use_avx512(kernels);
    }
#elif defined(__aarch64__)
    if (levels & SPATE_CPU_NEON) {
        spate_kernels_use_neon(kernels);
    }
#else
    (void)levels;
#endif
}

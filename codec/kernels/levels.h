/* Each level overwrites the kernels that it does faster. Only this CPU family's are built. */
#ifndef SPATE_CODEC_LEVELS_H
#define SPATE_CODEC_LEVELS_H

#include "codec/kernels/kernels.h"

void spate_kernels_use_portable(struct spate_kernels *kernels);
void spate_kernels_use_avx2(struct spate_kernels *kernels);
void spate_kernels_use_avx512(struct spate_kernels *kernels);
void spate_kernels_use_neon(struct spate_kernels *kernels);

#endif

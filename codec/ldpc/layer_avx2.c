#include "codec/ldpc/layer.h"

#ifdef __x86_64__
#include "codec/kernels/bytes_avx2.h"

#include "codec/ldpc/layer_loops.h"

struct spate_layer_kernels spate_layer_avx2(void)
{
    return (struct spate_layer_kernels){update, holds};
}
#endif

#include "codec/ldpc/layer.h"

#ifdef __aarch64__
#include "codec/kernels/bytes_neon.h"

#include "codec/ldpc/layer_loops.h"

struct spate_layer_kernels spate_layer_neon(void)
{
    return (struct spate_layer_kernels){update, holds};
}
#endif

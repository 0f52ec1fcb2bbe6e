#include "codec/ldpc/layer.h"

#include "codec/kernels/bytes_portable.h"

#include "codec/ldpc/layer_loops.h"

struct spate_layer_kernels spate_layer_portable(void)
{
    return (struct spate_layer_kernels){update, holds};
}

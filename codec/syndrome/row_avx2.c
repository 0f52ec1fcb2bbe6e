#include "codec/syndrome/row.h"

#ifdef __x86_64__
#include "codec/kernels/bytes_avx2.h"

#include "codec/syndrome/row_loops.h"

TARGET uint32_t spate_row_update_avx2(const struct spate_row_work *work)
{
    return update(work);
}
#endif

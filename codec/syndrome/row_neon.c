#include "codec/syndrome/row.h"

#ifdef __aarch64__
#include "codec/kernels/bytes_neon.h"

#include "codec/syndrome/row_loops.h"

TARGET uint32_t spate_row_update_neon(const struct spate_row_work *work)
{
    return update(work);
}
#endif

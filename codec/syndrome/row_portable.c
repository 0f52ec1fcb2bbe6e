#include "codec/syndrome/row.h"

#include "codec/kernels/bytes_portable.h"

#include "codec/syndrome/row_loops.h"

TARGET uint32_t spate_row_update_portable(const struct spate_row_work *work)
{
    return update(work);
}

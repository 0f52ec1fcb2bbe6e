/* What encoding and mending share. */
#ifndef SPATE_CODEC_SYNDROME_CODER_H
#define SPATE_CODEC_SYNDROME_CODER_H

#include "codec/syndrome/row.h"
#include "codec/syndrome/syndrome.h"
#include "codec/syndrome/weave.h"

struct spate_syndrome_coder {
    spate_row_update *update;
    struct spate_arena scratch; /* for one segment */

    uint32_t block_bytes; /* that the weave is for, or 0 */
    struct spate_weave weave;
    struct spate_arena weave_memory;
};

/* Returns NULL when memory is short. */
const struct spate_weave *spate_syndrome_weave(struct spate_syndrome_coder *coder,
                                               uint32_t block_bytes);

#endif

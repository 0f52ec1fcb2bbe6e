/* How many rows of syndromes a segment takes, by a model that is fitted to the decoder. */
#ifndef SPATE_CODEC_SYNDROME_NEED_H
#define SPATE_CODEC_SYNDROME_NEED_H

#include "codec/syndrome/difference.h"

/* From here on the block itself is the better buy, in rows for each column. */
#define SPATE_SYNDROME_MOST_RATE 0.9

struct spate_rows_needed {
    double mean, deviation;
};

struct spate_rows_needed
spate_rows_needed(uint32_t columns, const struct spate_difference *difference, double information);

#endif

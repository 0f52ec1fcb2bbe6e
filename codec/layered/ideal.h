/* The best broadcast of a Gaussian source, were the quantizer and the codes ideal. */
#ifndef SPATE_CODEC_LAYERED_IDEAL_H
#define SPATE_CODEC_LAYERED_IDEAL_H

#include "codec/layered/promise.h"

/* What a source's sample is, when the channel's is complex. */
enum spate_source_law {
    SPATE_SOURCE_REAL,    /* a bit leaves a quarter of the error, and two go uncoded in one */
    SPATE_SOURCE_COMPLEX, /* a bit leaves half, and one goes in one */
    SPATE_SOURCE_MIXED,   /* a bit leaves a quarter, yet one goes in one */
};

struct spate_ideal_setting {
    enum spate_source_law law;
    double snr_db;
    double ratio; /* source samples for each channel sample */
};

/* For any method but SPATE_BROADCAST_BEST. Where there are many layers, each has 1/20 bit a
 * sample, or less past a ratio of 3. Returns the bits that all layers have for each sample that is
 * not sent uncoded. */
double spate_ideal_broadcast(const struct spate_ideal_setting *setting,
                             enum spate_broadcast_method method, struct spate_promise *promise);

/* The least error at a fade, for a sender that knew it. */
double spate_ideal_limit(const struct spate_ideal_setting *setting, double fade);

#endif

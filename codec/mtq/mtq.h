/* The multistage trellis quantizer: an embedded stream of samples, of which any prefix decodes.
 *
 * After a head, passes visit each block of each channel. A visit is a byte of gain, and unless that
 * is 0, a stage: the codeword nearest to a rotation of what is left, at a quarter bit a sample. */
#ifndef SPATE_CODEC_MTQ_H
#define SPATE_CODEC_MTQ_H

#include <stdatomic.h>

#include "codec/samples/samples.h"

#define SPATE_MTQ_MAX_CUTS 64U
#define SPATE_MTQ_STAGE_BITS 0.25  /* for each sample */
#define SPATE_MTQ_STAGE_ERROR 0.73 /* the share of the squared error that a stage leaves */

struct spate_mtq_stream {
    uint8_t *bytes; /* use free */
    uint32_t count;
    struct spate_mtq_cut {
        uint32_t end; /* rising */
        double error; /* mean squared, and falling */
    } cuts[SPATE_MTQ_MAX_CUTS];
};

/* Cuts close below each of the rising `targets`, of which there are 1 to the number above. It
 * leaves out a cut that would add nothing, and makes the first longer if one stage needs that. Both
 * return 0 or a spate_samples_result, and `interrupted` may be NULL. */
int spate_mtq_encode(const struct spate_samples *samples, const uint32_t *targets, uint32_t count,
                     const atomic_bool *interrupted, struct spate_mtq_stream *stream);

/* Takes any bytes, and refuses over `most_frames` before it allocates for them. */
int spate_mtq_decode(const uint8_t *bytes, size_t length, size_t most_frames,
                     const atomic_bool *interrupted, struct spate_samples *samples);

#endif

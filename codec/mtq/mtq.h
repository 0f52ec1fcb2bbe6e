/* The multistage trellis quantizer: an embedded stream of samples, of which any prefix decodes.
 *
 * After a head, passes visit each block of each channel. A visit may add a stage: the codeword
 * nearest to a rotation of what is left, at a quarter bit a sample. docs/samples.md specifies it.
 */
#ifndef SPATE_CODEC_MTQ_H
#define SPATE_CODEC_MTQ_H

#include <stdatomic.h>
#include <stdbool.h>

#include "codec/samples/samples.h"

#define SPATE_MTQ_MAX_CUTS 64U
#define SPATE_MTQ_LEAST_BLOCK 256U
#define SPATE_MTQ_USUAL_BLOCK 4096U
#define SPATE_MTQ_MOST_BLOCK 16384U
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

/* Two ways to stop long work. Any field may be NULL. */
struct spate_mtq_watch {
    const atomic_bool *interrupted;
    bool (*goes_on)(void *context, double done);
    void *context;
};

/* Cuts close below each of the rising `targets`, of which there are 1 to SPATE_MTQ_MAX_CUTS. It
 * leaves out a cut that would add nothing, and makes the first longer if one stage needs that.
 * `most_block` is a power of two within the limits above. Both return 0 or a spate_samples_result.
 */
int spate_mtq_encode(const struct spate_samples *samples, uint32_t most_block,
                     const uint32_t *targets, uint32_t count, struct spate_mtq_watch watch,
                     struct spate_mtq_stream *stream);

/* Takes any bytes, and refuses over `most_frames` before it allocates for them. */
int spate_mtq_decode(const uint8_t *bytes, size_t length, size_t most_frames,
                     struct spate_mtq_watch watch, struct spate_samples *samples);

/* The `most_block` that promises the least error in so many bytes. Short blocks follow the
 * loudness, and long ones spend less on gains. Returns 0 when memory is short. */
uint32_t spate_mtq_best_block(const struct spate_samples *samples, double bytes);

#endif

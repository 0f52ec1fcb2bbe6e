/* The quantizer proper, which both ends of a stream work with. */
#ifndef SPATE_CODEC_MTQ_STAGES_H
#define SPATE_CODEC_MTQ_STAGES_H

#include <kiss_fft.h>

#include "codec/mtq/format.h"
#include "codec/trellis/viterbi.h"

/* Values are in units of the scale. Each channel is whole blocks, padded with zeros. */
struct spate_stages {
    struct spate_arena arena;
    struct spate_trellis trellis;
    struct spate_viterbi *viterbi;
    kiss_fft_cfg forward, backward;
    size_t frames, channel_blocks, blocks;
    uint32_t block, stage_bytes;
    float *values;
    uint32_t order[SPATE_MTQ_MOST_BLOCK];
    float signs[SPATE_MTQ_MOST_BLOCK], plain[SPATE_MTQ_MOST_BLOCK], rotated[SPATE_MTQ_MOST_BLOCK];
    uint8_t inputs[SPATE_MTQ_MOST_BLOCK], outputs[SPATE_MTQ_MOST_BLOCK];
    int8_t soft[SPATE_MTQ_MOST_BLOCK];
};

/* For a sound head, with values of zero. NULL when memory is short. */
struct spate_stages *spate_stages_new(const struct spate_mtq_head *head);
void spate_stages_free(struct spate_stages *it);

/* How many of a block's values are no padding. */
uint32_t spate_stages_length(const struct spate_stages *it, size_t block);

/* Draws the rotation that the calls below use. */
void spate_stages_begin_pass(struct spate_stages *it, uint32_t pass);

/* Writes the gain's tag and the stage that are nearest to a block, whose `squares` are above 0. */
void spate_stages_search(struct spate_stages *it, size_t block, double squares, uint8_t *item);

/* Adds such an item to a block, times `sign`. It may have fewer than `stage_bytes` after its tag.
 */
void spate_stages_add(struct spate_stages *it, size_t block, const uint8_t *item, uint32_t bytes,
                      float sign);

static inline bool spate_mtq_goes_on(struct spate_mtq_watch watch, double done)
{
    return !(watch.interrupted && *watch.interrupted) &&
           (!watch.goes_on || watch.goes_on(watch.context, done));
}

#endif

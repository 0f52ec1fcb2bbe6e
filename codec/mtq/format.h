/* The parts of an embedded stream. Its *guide* is all but the stages' bits: the head, and a tag for
 * each item. Wrong bits in a stage add noise, but one in the guide may ruin what follows. */
#ifndef SPATE_CODEC_MTQ_FORMAT_H
#define SPATE_CODEC_MTQ_FORMAT_H

#include "codec/mtq/mtq.h"

#define SPATE_MTQ_BYTE_SAMPLES 32U /* for each byte of a stage */
#define SPATE_MTQ_GAINS_AN_OCTAVE 8
#define SPATE_MTQ_MOST_PASSES 255U
#define SPATE_MTQ_GUIDE_COST 2.5 /* bytes of a file for each of the guide, at the least */

/* The tags between these two are gains, and a stage follows each. */
#define SPATE_MTQ_PATCH 0U
#define SPATE_MTQ_SKIP 208U /* one block, and each higher tag one more */

/* The mean of each channel follows it, as a float. */
struct __attribute__((packed)) spate_mtq_head {
    uint8_t format : 4, block_code : 4;
    uint8_t channels;
    uint32_t rate, frames;
    float scale;
};

/* Adds a value to one sample or to all of a block, for a spike or a level that stages would code
 * dearly. */
#define SPATE_MTQ_EVERYWHERE UINT16_MAX
struct __attribute__((packed)) spate_mtq_patch {
    uint8_t tag;
    uint16_t place;
    float value;
};

/* With a scale of 0. */
struct spate_mtq_head spate_mtq_head_of(const struct spate_samples *samples, uint32_t most_block);
bool spate_mtq_head_is_sound(const struct spate_mtq_head *head);

/* In samples, for a sound head. */
uint32_t spate_mtq_block_of(const struct spate_mtq_head *head);

/* Tells the guide from the stages, byte by byte. It starts as zeros, and takes any bytes. */
struct spate_mtq_walk {
    struct spate_mtq_head head;
    uint32_t head_bytes, stage_bytes;
    uint32_t guide_left;
    uint32_t stage_left; /* unless this is 0, the next byte is a stage's */
};

void spate_mtq_walk_past(struct spate_mtq_walk *walk, uint8_t byte);

/* Lowers the gains in the bytes that follow a walk, to suit stages with this share of wrong bits.
 */
void spate_mtq_damp(struct spate_mtq_walk walk, uint8_t *bytes, size_t length, double ber);

/* The longest prefix within a budget, when a byte of a stage costs 1. */
uint32_t spate_mtq_prefix(const struct spate_mtq_stream *stream, double guide_cost, double budget);

#endif

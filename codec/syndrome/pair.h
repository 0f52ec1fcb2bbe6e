/* Two holders of files that differ in scattered bits each write a part, unseen by the other, and
 * the two parts give both files back.
 *
 * A file is a head and a tail. The first holder hides the start of its head, and the second the
 * rest. Each sends what it does not hide, and its tail plus the syndromes of what it does. So the
 * two heads that were sent are a copy of the two that were hidden, and the two sums together are
 * their syndromes, damaged where the tails differ. */
#ifndef SPATE_CODEC_SYNDROME_PAIR_H
#define SPATE_CODEC_SYNDROME_PAIR_H

#include "codec/syndrome/syndrome.h"

/* Above this share of differing bits, the code saves nothing. */
#define SPATE_SYNDROME_PAIR_MOST_FLIPS 0.055

/* Both holders need the same. */
struct spate_syndrome_pair {
    uint32_t bytes; /* of each file, up to SPATE_SYNDROME_MOST_BLOCK */
    uint32_t head;  /* with 0, each part is its whole file */
    uint32_t split; /* the first holder hides the head up to here */
    double flips;   /* the share of bits that differ; only the decoder reads it */
};

/* `share` is that of the head which the first holder is to send. */
struct spate_syndrome_pair spate_syndrome_pair_plan(uint32_t bytes, double flips, double share);

/* The calls below take only a sound one. */
bool spate_syndrome_pair_is_sound(const struct spate_syndrome_pair *pair);

/* `holder` is 0 or 1. */
uint32_t spate_syndrome_part_bytes(const struct spate_syndrome_pair *pair, unsigned holder);

/* Returns false when memory is short. */
bool spate_syndrome_pair_encode(struct spate_syndrome_coder *coder,
                                const struct spate_syndrome_pair *pair, unsigned holder,
                                const uint8_t *file, uint8_t *part);

/* Writes its best guess at both files, so verify them. Returns false when memory is short. */
bool spate_syndrome_pair_decode(struct spate_syndrome_coder *coder,
                                const struct spate_syndrome_pair *pair,
                                const uint8_t *const parts[2], uint8_t *const files[2]);

#endif

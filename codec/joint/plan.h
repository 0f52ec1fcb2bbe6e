/* How a block of a file is cut into words, and their code. It is whole numbers alone, and travels
 * with the block, so a decoder repeats none of the encoder's arithmetic. */
#ifndef SPATE_CODEC_JOINT_PLAN_H
#define SPATE_CODEC_JOINT_PLAN_H

#include "codec/joint/code.h"

#define SPATE_JOINT_MOST_BLOCK (1U << 20U) /* bytes */
#define SPATE_JOINT_MOST_WORDS 255U
#define SPATE_JOINT_MOST_WORD_BITS (1U << 18U)
#define SPATE_JOINT_PLAN_BYTES 16U
#define SPATE_JOINT_BIAS_UNIT 0x1p-24
#define SPATE_JOINT_BER_UNIT 0x1p-16

/* These are in the format. */
enum spate_joint_form {
    SPATE_JOINT_SYSTEMATIC,
    SPATE_JOINT_PARITY_ONLY,
    SPATE_JOINT_LINKED,
    SPATE_JOINT_FORMS,
};

/* Of the source bits. */
struct spate_joint_degrees {
    uint8_t low, high;
    uint8_t high_sixteenths;
};

struct spate_joint_plan {
    uint32_t bytes; /* at least 1 */
    uint32_t words;
    enum spate_joint_form form;
    struct spate_joint_degrees degrees;
    uint32_t syndromes, parities; /* of a word */

    /* The decoder expects each bit to be that of its basis, or 0; or else the opposite. */
    bool has_basis;
    bool is_inverted;
    uint32_t bias; /* how often it is wrong, in its unit */

    uint32_t ber;    /* of the channel, in its unit */
    bool needs_soft; /* at that noise, hard decisions are not enough */
};

uint32_t spate_joint_word_bits(const struct spate_joint_plan *plan);
double spate_joint_mean_degree(struct spate_joint_degrees degrees);

/* The most syndromes and parities, together, that a word of so many bits may have. */
uint32_t spate_joint_most_checks(uint32_t word_bits);

struct spate_joint_code spate_joint_plan_code(const struct spate_joint_plan *plan);
uint32_t spate_joint_body_bytes(const struct spate_joint_plan *plan);

/* All but the block's length. */
void spate_joint_plan_write(const struct spate_joint_plan *plan,
                            uint8_t out[SPATE_JOINT_PLAN_BYTES]);

/* False for one that is past a limit or makes no sense. */
bool spate_joint_plan_read(struct spate_joint_plan *plan, uint32_t block_bytes,
                           const uint8_t in[SPATE_JOINT_PLAN_BYTES]);

#endif

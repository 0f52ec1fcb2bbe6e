/* A block of a file under a joint code: its bits are scattered over words, and theirs over the
 * body. A `basis` is the decoder's copy of the block, of the same length, or NULL. */
#ifndef SPATE_CODEC_JOINT_BLOCK_H
#define SPATE_CODEC_JOINT_BLOCK_H

#include "codec/joint/planner.h"

#define SPATE_JOINT_ITERATIONS 150U

enum spate_joint_result {
    SPATE_JOINT_DONE,
    SPATE_JOINT_UNDECODED,
    SPATE_JOINT_STOPPED,
    SPATE_JOINT_NO_MEMORY,
};

/* Asked at each word, and told the share of them that is done. All zero always goes on. */
struct spate_joint_watch {
    bool (*goes_on)(void *context, double done);
    void *context;
};

struct spate_joint_source {
    const uint8_t *data;
    const uint8_t *basis;

    /* The decoder has a basis that the encoder lacks. The goal's bias is then taken on trust, and
     * nothing can be checked. Otherwise the bias is measured. */
    bool has_unseen_basis;
};

struct spate_joint_packed {
    struct spate_joint_plan plan;
    uint8_t *body;    /* use free, whatever the result */
    uint32_t retries; /* plans that were dropped, because a word failed even without noise */
};

/* The share of bits that differ from the basis, or that are ones. */
double spate_joint_bias_of(const uint8_t *data, const uint8_t *basis, uint32_t bytes);

/* Plans and encodes, and makes sure that the undamaged body decodes. Never UNDECODED. */
enum spate_joint_result spate_joint_pack(struct spate_joint_goal goal,
                                         struct spate_joint_source source,
                                         struct spate_joint_watch watch,
                                         struct spate_joint_packed *packed);

/* `llrs` has eight soft values for each byte of the body, as in codec/ldpc/ldpc.h. It gives up at
 * the first word that fails. DONE is rarely so of a wrong block, so verify it. */
enum spate_joint_result spate_joint_unpack(const struct spate_joint_plan *plan, const int8_t *llrs,
                                           const uint8_t *basis, struct spate_joint_watch watch,
                                           uint8_t *data);

#endif

/* Codes that compress and protect at once. docs/joint-coding.md specifies them.
 *
 * One graph serves two families. Source checks hash the source bits into syndrome bits. Channel
 * checks hash source and syndrome bits, and a parity bit is the running sum of those checks. An
 * irregular repeat-accumulate (IRA) code has no syndrome bits. A linked code has them, and its
 * links are the edges from source bits to channel checks. */
#ifndef SPATE_CODEC_JOINT_CODE_H
#define SPATE_CODEC_JOINT_CODE_H

#include <stdbool.h>
#include <stdint.h>

#include "codec/multiedge/matrix.h"

#define SPATE_JOINT_MOST_KINDS 24U
#define SPATE_JOINT_MOST_DEGREE 64U        /* of a bit, in all */
#define SPATE_JOINT_MOST_NODES (1U << 22U) /* sources, syndromes and parities */
#define SPATE_JOINT_MOST_EDGES (1U << 24U)

enum spate_joint_side { SPATE_JOINT_SOURCE_CHECKS, SPATE_JOINT_CHANNEL_CHECKS, SPATE_JOINT_SIDES };

/* Bits that have the same edges. */
struct spate_joint_kind {
    uint32_t bits;
    uint32_t degrees[SPATE_JOINT_SIDES];
};

/* In the order in which they are dealt their checks, so the lowest degree should come first. */
struct spate_joint_kinds {
    uint32_t count;
    struct spate_joint_kind each[SPATE_JOINT_MOST_KINDS];
};

struct spate_joint_code {
    struct spate_joint_kinds sources;
    struct spate_joint_kinds syndromes; /* each bit has one source check, which is its own */
    uint32_t parities;
    bool is_systematic; /* the source bits are sent too */
};

uint32_t spate_joint_bits(const struct spate_joint_kinds *kinds);
uint32_t spate_joint_edges(const struct spate_joint_kinds *kinds, enum spate_joint_side side);

uint32_t spate_joint_nodes(const struct spate_joint_code *code);

/* So many of the last nodes are sent. */
uint32_t spate_joint_sent(const struct spate_joint_code *code);

/* Whether it is within the limits, and every edge has a check. All other calls need that. */
bool spate_joint_is_sound(const struct spate_joint_code *code);

/* Its nodes are the sources, the syndromes and the parities, in three classes. It is drawn with
 * integers alone. Returns NULL when memory is short. Use free. */
struct spate_matrix *spate_joint_matrix(const struct spate_joint_code *code, uint64_t seed);

/* `bits` has a byte for each node. From the sources, this sets the rest. `sums` is working memory,
 * with a byte for each check. */
void spate_joint_complete(const struct spate_matrix *matrix, uint8_t *bits, uint8_t *sums);

#endif

/* A joint code of any length: its degrees as shares, as designs and the literature give them. */
#ifndef SPATE_CODEC_JOINT_PROFILE_H
#define SPATE_CODEC_JOINT_PROFILE_H

#include "codec/joint/code.h"

#define SPATE_JOINT_ENDLESS 1000000U /* source bits, with which rounding no longer matters */

struct spate_joint_shares {
    uint32_t count;
    struct spate_joint_share {
        uint32_t degree;
        double edges;   /* the share that ends on bits of this degree */
        bool is_linked; /* a source bit with a link besides, or a channel bit that is a syndrome */
    } each[SPATE_JOINT_MOST_KINDS];
};

/* The sum of edges / degree: bits for each edge. */
double spate_joint_bits_per_edge(const struct spate_joint_shares *shares);

struct spate_ira_profile {
    bool is_systematic;
    uint32_t check_degree; /* source bits on a check */
    struct spate_joint_shares sources;
};

/* A channel check also has one link, if any source has one. A source check also has its syndrome
 * bit. The channel bits that are not syndromes are the parities, of degree 2. */
struct spate_linked_profile {
    uint32_t source_check_degree;
    uint32_t channel_check_degree;
    struct spate_joint_shares sources;
    struct spate_joint_shares channel;
};

/* Bits sent for each source bit. */
double spate_ira_expansion(const struct spate_ira_profile *profile);

/* Syndrome bits for each source bit, and for each bit sent. */
double spate_linked_source_rate(const struct spate_linked_profile *profile);
double spate_linked_channel_rate(const struct spate_linked_profile *profile);

/* The nearest code with so many source bits. */
struct spate_joint_code spate_ira_code(const struct spate_ira_profile *profile, uint32_t bits);
struct spate_joint_code spate_linked_code(const struct spate_linked_profile *profile,
                                          uint32_t bits);

#endif

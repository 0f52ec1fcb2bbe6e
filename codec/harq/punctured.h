/* Hybrid ARQ with Reed-Solomon codes over GF(32), cut from a length of 31, on a channel that
 * garbles symbols independently. A word is accepted if it lies within a radius of a codeword. Every
 * chance has a closed form, so it is an exact test of the chain's solver. After Chande (2004), 3.8.
 */
#ifndef SPATE_CODEC_HARQ_PUNCTURED_H
#define SPATE_CODEC_HARQ_PUNCTURED_H

#include "codec/harq/chain.h"

#define SPATE_PUNCTURED_SYMBOLS 8U /* of data */
#define SPATE_PUNCTURED_LONGEST 31U

/* After a refusal the receiver keeps some of its symbols, and fetches any more up to a length. */
struct spate_punctured_move {
    uint32_t kept;
    uint32_t length;
};

struct spate_punctured {
    uint32_t shortest; /* above the longest if no length is safe enough; then it has no chain */
    uint32_t radius[SPATE_PUNCTURED_LONGEST + 1];

    /* By the length refused, the symbols kept and the new length. As in the thesis, only the last
     * refusal is taken as evidence, which is exact for two rounds. */
    struct spate_punctured_odds {
        double refused, wrong;
    } odds[SPATE_PUNCTURED_LONGEST + 1][SPATE_PUNCTURED_LONGEST + 1][SPATE_PUNCTURED_LONGEST + 1];
};

/* The chance of garbling is above 0 and below 1. Each length has the widest radius at which a fresh
 * word is wrongly accepted no more often than `most_wrong`. NULL when memory is short. Use free. */
struct spate_punctured *spate_punctured_new(double garbling, double most_wrong);

struct spate_harq_chain spate_punctured_chain(const struct spate_punctured *codes);

/* A policy's move when `refused` symbols have been, or with 0 at the start. */
struct spate_punctured_move spate_punctured_move(const struct spate_punctured *codes,
                                                 const struct spate_chain_policy *policy,
                                                 uint32_t refused);

/* The classic policies: a refused word is sent afresh (type I), or is first doubled (type II). */
void spate_punctured_classic(const struct spate_punctured *codes, uint32_t length, bool doubles,
                             struct spate_chain_policy *policy);

#endif

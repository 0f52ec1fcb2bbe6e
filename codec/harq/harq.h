/* How many bits of a codeword to ask for at a time, on a link that damages them. Nothing here
 * allocates. docs/increments.md has the method. */
#ifndef SPATE_CODEC_HARQ_HARQ_H
#define SPATE_CODEC_HARQ_HARQ_H

#include <stdbool.h>

#include "codec/harq/outlook.h"
#include "codec/ldpc/model.h"

/* The mutual information, in bits, that a decoder needs. It is normally distributed over words. */
struct spate_harq_need {
    double mean;
    double deviation; /* above 0 */
};

struct spate_harq_terms {
    /* For the first `bits` of a codeword of `code`. */
    struct spate_harq_need (*need)(const void *code, uint32_t bits);
    const void *code;

    uint32_t shortest;      /* first sending, in bits */
    uint32_t longest;       /* all sendings together */
    uint32_t datagram_bits; /* of a codeword, that one datagram holds at most */
    double round_bytes;     /* the price of a round: its headers, its report and its delay */
    uint32_t rounds;        /* with the first; it looks up to 8 ahead */
};

/* The code and the need of codec/ldpc, for those terms. */
struct spate_harq_ldpc {
    uint32_t payload_bytes;
    enum spate_ldpc_input input;
};

struct spate_harq_need spate_harq_ldpc_need(const void *ldpc, uint32_t bits);

/* It serves all codewords until the outlook or the terms change much. */
struct spate_harq_plan {
    uint32_t first_bits; /* whole bytes, unless at a limit of the terms */
    double frame_bits;   /* the expected cost of a frame, with its rounds and restarts */
};

struct spate_harq_plan spate_harq_plan(const struct spate_outlook *outlook,
                                       const struct spate_harq_terms *terms);

/* What a receiver has of a codeword. */
struct spate_harq_held {
    uint32_t bits;      /* from its start to where the next sending begins, lost ones too */
    double information; /* in those that arrived */
    uint32_t rounds;    /* so far */
};

/* How many more bits to ask for, of a codeword that has not decoded, whether or not that was tried.
 * With 0, drop it: its rounds or its bits are spent, or a fresh frame would cost less. */
uint32_t spate_harq_increment(const struct spate_outlook *outlook,
                              const struct spate_harq_terms *terms,
                              const struct spate_harq_plan *plan,
                              const struct spate_harq_held *held);

/* Call it after each round of each codeword, to correct the terms' need by what really happens. */
void spate_harq_learn(struct spate_outlook *outlook, const struct spate_harq_terms *terms,
                      const struct spate_harq_held *held, bool is_decoded);

#endif

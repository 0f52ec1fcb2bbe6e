/* Both ends of one LDPC codeword after another, sent in increments over a channel. */
#ifndef SPATE_SCHEMES_HARQ_WORD_H
#define SPATE_SCHEMES_HARQ_WORD_H

#include "client/lab/scheme.h"
#include "codec/ldpc/ldpc.h"
#include "proto/channel/damage.h"

struct harq_word {
    struct spate_damage damage;
    struct spate_ldpc_decoder *decoder;
    uint32_t payload_bytes;
    uint32_t sent_bytes; /* it may run into repeats */
    uint8_t payload[SPATE_LDPC_MOST_PAYLOAD];
    uint8_t *coded;
    int8_t *heard; /* sums of soft values, or of 1 and -1 where bits are flipped */
    int8_t *scratch;
};

/* NULL when memory is short. */
struct harq_word *harq_word_new(uint32_t payload_bytes);
void harq_word_free(struct harq_word *word);

void harq_word_begin(struct harq_word *word, struct spate_random *random);

/* Sends the next bytes, and returns the information for each bit that the receiver sees in them. */
double harq_word_send(struct harq_word *word, uint32_t bytes);

/* Flipped bits are taken to be wrong with this chance. */
bool harq_word_decodes(struct harq_word *word, double ber);

#endif

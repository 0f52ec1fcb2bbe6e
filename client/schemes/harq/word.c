#include "client/schemes/harq/word.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "codec/kernels/kernels.h"
#include "codec/soft/bpsk.h"
#include "codec/soft/estimate.h"

_Static_assert(SPATE_DAMAGE_STEPS_PER_NAT == SPATE_LDPC_STEPS, "soft values pass unscaled");

struct harq_word *harq_word_new(uint32_t payload_bytes)
{
    struct harq_word *word = calloc(1, sizeof *word);
    if (word == NULL) {
        return NULL;
    }
    uint32_t whole = spate_ldpc_most_bytes(payload_bytes);
    word->payload_bytes = payload_bytes;
    word->decoder = spate_ldpc_decoder_new(payload_bytes, spate_cpu_levels());
    word->coded = malloc(whole);
    word->heard = calloc(whole, 8);
    word->scratch = calloc(whole, 8);
    if (word->decoder == NULL || word->coded == NULL || word->heard == NULL ||
        word->scratch == NULL) {
        harq_word_free(word);
        return NULL;
    }
    return word;
}

void harq_word_free(struct harq_word *word)
{
    spate_ldpc_decoder_free(word->decoder);
    free(word->coded);
    free(word->heard);
    free(word->scratch);
    free(word);
}

void harq_word_begin(struct harq_word *word, struct spate_random *random)
{
    spate_random_bytes(random, word->payload, word->payload_bytes);
    memset(word->heard, 0, (size_t)8 * spate_ldpc_most_bytes(word->payload_bytes));
    word->sent_bytes = 0;
}

static bool is_hard(const struct harq_word *word)
{
    return word->damage.settings.kind == SPATE_DAMAGE_FLIPS;
}

/* Up to a whole codeword. */
static void send_stretch(struct harq_word *word, uint32_t bytes, struct spate_soft_census *census)
{
    uint32_t whole = spate_ldpc_most_bytes(word->payload_bytes);
    spate_ldpc_encode(word->payload, word->payload_bytes, word->sent_bytes, bytes, word->coded);
    if (is_hard(word)) {
        spate_damage_hard(&word->damage, word->coded, bytes);
        for (uint32_t bit = 0; bit < 8 * bytes; bit++) {
            word->scratch[bit] = word->coded[bit / 8] >> (7 - bit % 8) & 1 ? -1 : 1;
        }
    } else {
        spate_damage_soft(&word->damage, word->coded, bytes, word->scratch);
        spate_soft_observe(census, word->scratch, (size_t)8 * bytes);
    }
    for (uint32_t bit = 0, place = 8 * (word->sent_bytes % whole); bit < 8 * bytes; bit++) {
        word->heard[place] = spate_soft_round(word->heard[place] + word->scratch[bit]);
        place = place + 1 < 8 * whole ? place + 1 : 0;
    }
    word->sent_bytes += bytes;
}

double harq_word_send(struct harq_word *word, uint32_t bytes)
{
    uint32_t whole = spate_ldpc_most_bytes(word->payload_bytes);
    struct spate_soft_census census = {0};
    for (; bytes > whole; bytes -= whole) {
        send_stretch(word, whole, &census);
    }
    send_stretch(word, bytes, &census);
    return is_hard(word) ? spate_flip_capacity(spate_damage_ber(&word->damage.settings))
                         : spate_soft_information(&census, 1.0 / SPATE_DAMAGE_STEPS_PER_NAT);
}

bool harq_word_decodes(struct harq_word *word, double ber)
{
    uint32_t whole = spate_ldpc_most_bytes(word->payload_bytes);
    struct spate_ldpc_word known = {word->payload_bytes,
                                    word->sent_bytes < whole ? word->sent_bytes : whole,
                                    word->heard, NULL};
    if (is_hard(word)) {
        double trust = spate_soft_round(SPATE_LDPC_STEPS * log((1 - ber) / ber));
        for (uint32_t bit = 0; bit < 8 * known.coded_bytes; bit++) {
            word->scratch[bit] = spate_soft_round(trust * word->heard[bit]);
        }
        known.llrs = word->scratch;
    }
    uint8_t guess[SPATE_LDPC_MOST_PAYLOAD];
    return spate_ldpc_decode(word->decoder, &known, SPATE_LDPC_ITERATIONS, guess).is_decoded &&
           memcmp(guess, word->payload, word->payload_bytes) == 0;
}

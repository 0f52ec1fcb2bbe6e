#include "codec/fading/word.h"

#include <math.h>
#include <stdlib.h>

#include "codec/ldpc/beliefs.h"
#include "codec/soft/gaussian.h"

enum { PATIENCE = 10 }; /* iterations between looks at the decisions */

bool spate_faded_word_draw(struct spate_faded_word *word, const struct spate_irregular *code,
                           uint32_t bits, enum spate_wiring wiring, const double *snrs,
                           uint32_t bursts, struct spate_random *random)
{
    *word = (struct spate_faded_word){
        .matrix = spate_irregular_draw(code, bits, bursts, wiring, random),
        .bursts = bursts,
        .llrs = calloc(2 * (size_t)bits, sizeof(double)),
    };
    if (word->matrix == NULL || word->llrs == NULL) {
        return false;
    }
    for (uint32_t bit = 0; bit < bits; bit++) {
        double mean = 4 * snrs[bit % bursts];
        word->llrs[bit] = mean + sqrt(2 * mean) * spate_random_gaussian(random);
    }
    word->beliefs = spate_beliefs_new(word->matrix);
    return word->beliefs != NULL;
}

void spate_faded_word_end(struct spate_faded_word *word)
{
    free(word->beliefs);
    free(word->matrix);
    free(word->llrs);
}

static uint64_t digest_decisions(const struct spate_faded_word *word)
{
    uint64_t digest = 0;
    for (uint32_t bit = 0; bit < word->matrix->nodes; bit++) {
        double llr = spate_beliefs_llr(word->beliefs, bit);
        digest = 3 * digest + (llr >= 0) + (llr > 0);
    }
    return digest;
}

static bool is_right(const struct spate_faded_word *word, uint32_t first, uint32_t end)
{
    for (uint32_t bit = first; bit < end; bit++) {
        if (spate_beliefs_llr(word->beliefs, bit) <= 0) {
            return false;
        }
    }
    return true;
}

/* The first bits stand for the payload. A real encoder's payload has a bit of every codeword but
 * zero, so errors that all lie elsewhere still cost a subpacket. */
static double wrong_share(const struct spate_faded_word *word)
{
    const struct spate_matrix *matrix = word->matrix;
    uint32_t subpackets = (matrix->nodes - matrix->checks) / SPATE_SUBPACKET_BITS;
    uint32_t wrong = 0;
    for (uint32_t i = 0; i < subpackets; i++) {
        wrong += !is_right(word, i * SPATE_SUBPACKET_BITS, (i + 1) * SPATE_SUBPACKET_BITS);
    }
    if (wrong == 0) {
        wrong = !is_right(word, subpackets * SPATE_SUBPACKET_BITS, matrix->nodes);
    }
    return (double)wrong / subpackets;
}

struct spate_faded_try spate_faded_word_try(struct spate_faded_word *word, uint32_t arrived)
{
    double *heard = word->llrs + word->matrix->nodes;
    for (uint32_t bit = 0; bit < word->matrix->nodes; bit++) {
        heard[bit] = bit % word->bursts < arrived ? word->llrs[bit] : 0;
    }
    spate_beliefs_start(word->beliefs, heard);
    uint64_t digest = 0;
    uint32_t iterations = 0;
    for (bool is_over = false; !is_over;) {
        iterations++;
        is_over = spate_beliefs_pass(word->beliefs) || iterations == SPATE_FADED_ITERATIONS;
        if (!is_over && iterations % PATIENCE == 0) {
            uint64_t before = digest;
            digest = digest_decisions(word);
            is_over = digest == before;
        }
    }
    return (struct spate_faded_try){iterations, wrong_share(word)};
}

#include "client/schemes/soft/trial.h"

#include <stdlib.h>

#include "codec/kernels/kernels.h"
#include "codec/ldpc/beliefs.h"
#include "codec/ldpc/ldpc.h"
#include "codec/soft/bpsk.h"
#include "codec/soft/gaussian.h"

enum { BITS = 10000, CODED_BYTES = BITS / 8, PAYLOAD_BYTES = CODED_BYTES / 2, ITERATIONS = 50 };

struct soft_trial {
    struct spate_ldpc_decoder *decoder; /* or else these two, which are sent the word of zeros */
    struct spate_matrix *matrix;
    struct spate_beliefs *beliefs;
    uint8_t payload[PAYLOAD_BYTES];
    uint8_t word[CODED_BYTES];
    double noise[BITS];
    double llrs[BITS];
};

static struct spate_matrix *draw_matrix(enum soft_code code)
{
    static const struct spate_node_type regular[] = {{3, BITS, 0}};
    static const struct spate_node_type irregular[] = {
        {20, 627, 0}, {7, 607, 0}, {6, 1011, 0}, {3, 2924, 0}, {2, 4831, 0},
    };
    const uint32_t nodes = BITS;
    struct spate_ensemble ensemble;
    if (code == SOFT_CODE_REGULAR) {
        spate_ensemble_start(&ensemble, regular, 1, &nodes, 1);
    } else {
        spate_ensemble_start(&ensemble, irregular, sizeof irregular / sizeof *irregular, &nodes, 1);
    }
    return spate_matrix_draw_unstructured(&ensemble, BITS / 2, 1);
}

struct soft_trial *soft_trial_new(enum soft_code code)
{
    struct soft_trial *trial = calloc(1, sizeof *trial);
    if (trial == NULL) {
        return NULL;
    }
    if (code == SOFT_CODE_SPATE) {
        trial->decoder = spate_ldpc_decoder_new(PAYLOAD_BYTES, spate_cpu_levels());
    } else {
        trial->matrix = draw_matrix(code);
        trial->beliefs = trial->matrix != NULL ? spate_beliefs_new(trial->matrix) : NULL;
    }
    if (trial->decoder == NULL && trial->beliefs == NULL) {
        soft_trial_free(trial);
        return NULL;
    }
    return trial;
}

void soft_trial_free(struct soft_trial *trial)
{
    spate_ldpc_decoder_free(trial->decoder);
    free(trial->beliefs);
    free(trial->matrix);
    free(trial);
}

void soft_trial_draw(struct soft_trial *trial, struct spate_random *random)
{
    for (size_t i = 0; i < BITS; i++) {
        trial->noise[i] = spate_random_gaussian(random);
    }
    if (trial->decoder != NULL) {
        spate_random_bytes(random, trial->payload, PAYLOAD_BYTES);
        spate_ldpc_encode(trial->payload, PAYLOAD_BYTES, 0, CODED_BYTES, trial->word);
    }
}

static double decode_fast(struct soft_trial *trial)
{
    int8_t values[BITS];
    for (size_t i = 0; i < BITS; i++) {
        values[i] = spate_soft_round(trial->llrs[i] * SPATE_LDPC_STEPS);
    }
    const struct spate_ldpc_word word = {PAYLOAD_BYTES, CODED_BYTES, values, NULL};
    uint8_t guess[PAYLOAD_BYTES];
    (void)spate_ldpc_decode(trial->decoder, &word, ITERATIONS, guess);
    int wrong = 0;
    for (size_t i = 0; i < PAYLOAD_BYTES; i++) {
        wrong += __builtin_popcount(guess[i] ^ trial->payload[i]);
    }
    return wrong / (8.0 * PAYLOAD_BYTES);
}

static double decode_exactly(struct soft_trial *trial)
{
    spate_beliefs_start(trial->beliefs, trial->llrs);
    bool settled = false;
    for (unsigned i = 0; i < ITERATIONS && !settled; i++) {
        settled = spate_beliefs_pass(trial->beliefs);
    }
    int wrong = 0;
    for (uint32_t i = 0; i < BITS; i++) {
        wrong += spate_beliefs_llr(trial->beliefs, i) <= 0;
    }
    return (double)wrong / BITS;
}

double soft_trial_errors(struct soft_trial *trial, double snr_db,
                         const struct spate_quantizer *quantizer)
{
    double sigma = spate_bpsk_sigma(snr_db);
    for (size_t i = 0; i < BITS; i++) {
        int bit = trial->word[i / 8] >> (7 - i % 8) & 1;
        double heard = 1 - 2 * bit + sigma * trial->noise[i];
        trial->llrs[i] =
            quantizer != NULL ? spate_quantizer_llr(quantizer, heard) : 2 * heard / (sigma * sigma);
    }
    return trial->decoder != NULL ? decode_fast(trial) : decode_exactly(trial);
}

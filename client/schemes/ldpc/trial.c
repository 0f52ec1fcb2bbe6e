#include "client/schemes/ldpc/trial.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "codec/arena.h"
#include "codec/kernels/kernels.h"
#include "codec/ldpc/beliefs.h"
#include "codec/ldpc/layout.h"
#include "codec/soft/bpsk.h"
#include "codec/soft/gaussian.h"

/* Updating all checks at once takes twice the iterations of going row by row. */
enum { REFERENCE_ITERATIONS = 2 * SPATE_LDPC_ITERATIONS };

struct ldpc_trial {
    struct ldpc_setup setup;
    struct spate_ldpc_decoder *decoder;
    struct spate_matrix *matrix;
    struct spate_beliefs *beliefs;
    struct spate_arena arena;
    uint32_t first_erased;
    uint8_t *payload;
    uint8_t *guess;
    uint8_t *word;
    double *noise;
    double *llrs; /* for each node of the matrix */
    int8_t *values;
};

struct ldpc_trial *ldpc_trial_new(const struct ldpc_setup *setup)
{
    struct ldpc_trial *trial = calloc(1, sizeof *trial);
    if (trial == NULL) {
        return NULL;
    }
    trial->setup = *setup;
    trial->decoder = spate_ldpc_decoder_new(setup->payload_bytes, spate_cpu_levels());
    trial->matrix = spate_ldpc_matrix(setup->payload_bytes, setup->coded_bytes);
    if (trial->matrix != NULL) {
        size_t bits = trial->matrix->nodes;
        trial->beliefs = spate_beliefs_new(trial->matrix);
        trial->payload = spate_arena_take(&trial->arena, setup->payload_bytes, 1);
        trial->guess = spate_arena_take(&trial->arena, setup->payload_bytes, 1);
        trial->word = spate_arena_take(&trial->arena, setup->coded_bytes, 1);
        trial->noise = spate_arena_take(&trial->arena, bits, sizeof(double));
        trial->llrs = spate_arena_take_filled(&trial->arena, bits, sizeof(double), 0);
        trial->values = spate_arena_take(&trial->arena, bits, 1);
    }
    if (trial->decoder == NULL || trial->beliefs == NULL || trial->arena.failed) {
        ldpc_trial_free(trial);
        return NULL;
    }
    return trial;
}

void ldpc_trial_free(struct ldpc_trial *trial)
{
    spate_ldpc_decoder_free(trial->decoder);
    free(trial->beliefs);
    free(trial->matrix);
    spate_arena_free(&trial->arena);
    free(trial);
}

void ldpc_trial_draw(struct ldpc_trial *trial, struct spate_random *random)
{
    const struct ldpc_setup *setup = &trial->setup;
    spate_random_bytes(random, trial->payload, setup->payload_bytes);
    spate_ldpc_encode(trial->payload, setup->payload_bytes, 0, setup->coded_bytes, trial->word);
    trial->first_erased = spate_random_below(random, setup->coded_bytes - setup->erased_bytes + 1);
    for (uint32_t i = 0; i < 8 * setup->coded_bytes; i++) {
        trial->noise[i] = spate_random_gaussian(random);
    }
}

static double sent_level(const struct ldpc_trial *trial, uint32_t bit)
{
    return 1 - 2 * (trial->word[bit / 8] >> (7 - bit % 8) & 1);
}

static void hear(struct ldpc_trial *trial, double snr_db)
{
    double sigma = spate_bpsk_sigma(snr_db);
    double gain = 2 / (sigma * sigma);
    double ber = spate_bpsk_ber(snr_db);
    double trust = log((1 - ber) / ber);
    for (uint32_t i = 0; i < 8 * trial->setup.coded_bytes; i++) {
        double heard = sent_level(trial, i) * (1 + sigma * trial->noise[i]);
        trial->llrs[i] =
            trial->setup.input == SPATE_LDPC_HARD ? copysign(trust, heard) : gain * heard;
    }
    memset(trial->llrs + 8 * (size_t)trial->first_erased, 0,
           8 * sizeof(double) * trial->setup.erased_bytes);
}

static struct spate_ldpc_outcome decode_fast(struct ldpc_trial *trial)
{
    const struct ldpc_setup *setup = &trial->setup;
    for (uint32_t i = 0; i < 8 * setup->coded_bytes; i++) {
        trial->values[i] = spate_soft_round(trial->llrs[i] * SPATE_LDPC_STEPS);
    }
    struct spate_ldpc_word word = {setup->payload_bytes, setup->coded_bytes, trial->values, NULL};
    struct spate_ldpc_outcome outcome =
        spate_ldpc_decode(trial->decoder, &word, SPATE_LDPC_ITERATIONS, trial->guess);
    outcome.is_decoded &= memcmp(trial->guess, trial->payload, setup->payload_bytes) == 0;
    return outcome;
}

static struct spate_ldpc_outcome decode_exactly(struct ldpc_trial *trial)
{
    struct spate_ldpc_outcome outcome = {0};
    spate_beliefs_start(trial->beliefs, trial->llrs);
    for (; !outcome.is_decoded && outcome.iterations < REFERENCE_ITERATIONS; outcome.iterations++) {
        outcome.is_decoded = spate_beliefs_pass(trial->beliefs);
    }
    for (uint32_t i = 0; outcome.is_decoded && i < 8 * trial->setup.coded_bytes; i++) {
        outcome.is_decoded = spate_beliefs_llr(trial->beliefs, i) * sent_level(trial, i) > 0;
    }
    return outcome;
}

struct spate_ldpc_outcome ldpc_trial_decode(struct ldpc_trial *trial, enum ldpc_decoder decoder,
                                            double snr_db)
{
    hear(trial, snr_db);
    return decoder == LDPC_FAST ? decode_fast(trial) : decode_exactly(trial);
}

bool ldpc_trial_passes_gate(const struct ldpc_trial *trial, double information)
{
    uint32_t after = trial->first_erased + trial->setup.erased_bytes;
    const struct spate_ldpc_stretch stretches[] = {
        {0, trial->first_erased, information},
        {after, trial->setup.coded_bytes - after, information},
    };
    return spate_ldpc_may_decode(trial->setup.payload_bytes, stretches, 2);
}

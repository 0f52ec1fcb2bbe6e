#include "client/schemes/fading/product.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "codec/arena.h"
#include "codec/fading/slot.h"
#include "codec/kernels/kernels.h"
#include "codec/ldpc/ldpc.h"
#include "codec/ldpc/model.h"
#include "codec/soft/bpsk.h"
#include "proto/channel/damage.h"

static_assert(SPATE_DAMAGE_STEPS_PER_NAT == SPATE_LDPC_STEPS, "soft values go straight in");

struct product_word {
    struct spate_arena arena;
    struct spate_ldpc_decoder *decoder;
    uint32_t payload_bytes;
    uint32_t sent_bytes; /* at a low rate, these run past the codeword's end into repeats */
    uint32_t bursts;
    const double *snrs;
    uint8_t *payload, *guess, *sent;
    int8_t *received, *combined;
};

struct product_word *product_word_new(uint32_t bits, double rate, uint32_t bursts)
{
    struct product_word *word = calloc(1, sizeof *word);
    if (word == NULL) {
        return NULL;
    }
    word->bursts = bursts;
    word->sent_bytes = bits / 8;
    word->payload_bytes = (uint32_t)lround(rate * word->sent_bytes);
    word->decoder = spate_ldpc_decoder_new(word->payload_bytes, spate_cpu_levels());
    word->payload = spate_arena_take(&word->arena, word->payload_bytes, 1);
    word->guess = spate_arena_take(&word->arena, word->payload_bytes, 1);
    word->sent = spate_arena_take(&word->arena, word->sent_bytes, 1);
    word->received = spate_arena_take(&word->arena, word->sent_bytes, 8);
    word->combined = spate_arena_take(&word->arena, word->sent_bytes, 8);
    if (word->decoder == NULL || word->arena.failed) {
        product_word_free(word);
        return NULL;
    }
    return word;
}

void product_word_free(struct product_word *word)
{
    if (word != NULL) {
        spate_ldpc_decoder_free(word->decoder);
        spate_arena_free(&word->arena);
        free(word);
    }
}

double product_word_rate(const struct product_word *word)
{
    return (double)word->payload_bytes / word->sent_bytes;
}

static uint32_t bytes_in(const struct product_word *word, uint32_t bursts)
{
    return word->sent_bytes * bursts / word->bursts;
}

static double burst_db(const struct product_word *word, uint32_t burst)
{
    return fmax(10 * log10(word->snrs[burst]), -SPATE_DAMAGE_MAX_SNR_DB);
}

void product_word_draw(struct product_word *word, const double *snrs, struct spate_random *random)
{
    word->snrs = snrs;
    spate_random_bytes(random, word->payload, word->payload_bytes);
    spate_ldpc_encode(word->payload, word->payload_bytes, 0, word->sent_bytes, word->sent);

    /* The fades are the caller's, so that all codes meet the same. */
    for (uint32_t burst = 0; burst < word->bursts; burst++) {
        struct spate_damage_settings noise = {SPATE_DAMAGE_GAUSSIAN,
                                              .snr_db = burst_db(word, burst)};
        struct spate_damage damage;
        spate_damage_init(&damage, &noise, spate_random_next(random));
        size_t first = bytes_in(word, burst);
        spate_damage_soft(&damage, word->sent + first, bytes_in(word, burst + 1) - first,
                          word->received + 8 * first);
    }
}

struct spate_faded_try product_word_try(struct product_word *word, uint32_t arrived)
{
    uint32_t heard = 8 * bytes_in(word, arrived);
    uint32_t whole = 8 * spate_ldpc_most_bytes(word->payload_bytes);
    uint32_t distinct = heard < whole ? heard : whole;
    memcpy(word->combined, word->received, distinct);
    for (uint32_t bit = distinct; bit < heard; bit++) {
        int8_t *value = &word->combined[bit % whole];
        *value = spate_soft_round(*value + word->received[bit]);
    }
    struct spate_ldpc_word known = {word->payload_bytes, distinct / 8, word->combined, NULL};
    struct spate_ldpc_outcome outcome =
        spate_ldpc_decode(word->decoder, &known, SPATE_LDPC_ITERATIONS, word->guess);
    bool is_right =
        outcome.is_decoded && memcmp(word->guess, word->payload, word->payload_bytes) == 0;
    return (struct spate_faded_try){outcome.iterations, is_right ? 0 : 1};
}

uint32_t product_word_opens_at(const struct product_word *word, double margin_db)
{
    struct spate_ldpc_stretch stretches[SPATE_FADING_MAX_BURSTS];
    for (uint32_t burst = 0; burst < word->bursts; burst++) {
        stretches[burst] = (struct spate_ldpc_stretch){
            .first = bytes_in(word, burst),
            .bytes = bytes_in(word, burst + 1) - bytes_in(word, burst),
            .information = spate_bpsk_capacity(burst_db(word, burst) - margin_db),
        };
        if (spate_ldpc_may_decode(word->payload_bytes, stretches, burst + 1)) {
            return burst + 1;
        }
    }
    return 0;
}

#include "codec/rcm/rehearsal.h"

#include <math.h>
#include <string.h>

#include "codec/rcm/decoder.h"
#include "codec/soft/gaussian.h"

#define MARGIN_DB 0.4 /* for a receiver that must estimate the channel */
#define MARGIN 0.02
#define LUCK 7.0 /* a further margin, over the root of the information */

/* Short blocks vary most, so they are tried until about this much information has been sent. */
#define ENOUGH_TRIED 16384U
#define MOST_TRIES 6U

struct rehearsal {
    struct spate_rcm_code code;
    struct spate_rcm_decoder *decoder;
    uint8_t *word, *guess;
    float *sent, *heard;
    struct spate_random random;
};

static uint32_t count_wrong(const struct rehearsal *r)
{
    uint32_t wrong = 0;
    for (uint32_t i = 0; i < r->code.bits; i++) {
        wrong += r->guess[i] != r->word[i];
    }
    return wrong;
}

/* From `count` on, 1% more is heard after each round that hardly helped. */
static uint32_t needed(struct rehearsal *r, double noise, uint32_t count)
{
    for (uint32_t i = 0; i < r->code.symbols; i++) {
        r->heard[i] = r->sent[i] + (float)(sqrt(noise / 2) * spate_random_gaussian(&r->random));
    }
    spate_rcm_begin(r->decoder, noise);
    for (uint32_t fewest = UINT32_MAX; count < r->code.symbols;) {
        spate_rcm_hear(r->decoder, r->heard, count);
        spate_rcm_round(r->decoder, r->guess);
        uint32_t wrong = count_wrong(r);
        if (wrong == 0) {
            return count;
        }
        if (wrong > 0.985 * fewest) {
            count += count / 100 + 1;
        }
        fewest = wrong < fewest ? wrong : fewest;
    }
    return r->code.symbols;
}

uint32_t spate_rcm_rehearse(struct spate_arena *arena, const uint8_t *block, uint32_t bits,
                            uint32_t share, double snr_db)
{
    double noise = pow(10, (MARGIN_DB - snr_db) / 10);
    uint32_t information = spate_rcm_information(bits, share);
    double shannon = 2 * information / log2(1 + 1 / noise);
    double most = fmin(1.7 * shannon + information, spate_rcm_most_symbols(bits, share));

    struct rehearsal r = {0};
    if (!spate_rcm_draw_stream(&r.code, arena, bits, share, (uint32_t)most)) {
        return 0;
    }
    r.decoder = spate_rcm_decoder_new(arena, &r.code, SPATE_RCM_EXACT);
    r.word = spate_arena_take(arena, bits + r.code.sweeps.count, 1);
    r.guess = spate_arena_take_filled(arena, bits, 1, 0);
    r.sent = spate_arena_take(arena, r.code.symbols, sizeof *r.sent);
    r.heard = spate_arena_take(arena, r.code.symbols, sizeof *r.heard);
    if (arena->failed) {
        return 0;
    }
    memcpy(r.word, block, bits);
    spate_rcm_modulate(&r.code, r.word, r.sent);

    uint32_t count = (uint32_t)fmax(1.08 * shannon, information / 4.0);
    for (uint32_t i = 0; i < MOST_TRIES && i * information < ENOUGH_TRIED; i++) {
        count = needed(&r, noise, count);
    }
    double margin = MARGIN + LUCK / sqrt(information);
    return (uint32_t)fmin(count * (1 + margin), spate_rcm_most_symbols(bits, share));
}

#include "client/schemes/hybrid/schemes.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "client/coding/coding.h"

static_assert(SPATE_HYBRID_STEPS_PER_NAT == SPATE_DAMAGE_STEPS_PER_NAT, "soft values must agree");

struct hybrid_trial *hybrid_trial_new(uint32_t payload_bytes)
{
    struct hybrid_trial *trial = calloc(1, sizeof *trial);
    if (trial != NULL && !spate_hybrid_init(&trial->hybrid, &trial->arena, payload_bytes)) {
        hybrid_trial_free(trial);
        return NULL;
    }
    return trial;
}

void hybrid_trial_free(struct hybrid_trial *trial)
{
    spate_arena_free(&trial->arena);
    free(trial);
}

void hybrid_trial_send(struct hybrid_trial *trial, const struct spate_damage_settings *channel,
                       struct spate_random *random)
{
    spate_random_bytes(random, trial->payload, trial->hybrid.payload_bytes);
    spate_hybrid_encode(&trial->hybrid, trial->payload, trial->coded);
    uint32_t bytes = trial->hybrid.code.bits / 8;
    struct spate_damage damage;
    spate_damage_init(&damage, channel, spate_random_next(random));
    if (channel->kind == SPATE_DAMAGE_FLIPS) {
        spate_damage_hard(&damage, trial->coded, bytes);
        struct chunk chunk = {.body = trial->coded, .body_bytes = bytes, .heard_bytes = bytes};
        chunk_llrs(&chunk, 0, bytes, HYBRID_MOST_BER, trial->values);
    } else {
        spate_damage_soft(&damage, trial->coded, bytes, trial->values);
    }
}

double hybrid_ebn0_db(double snr_db, double expansion)
{
    return snr_db + 10 * log10(expansion);
}

const struct scheme *const hybrid_schemes[] = {
    &hybrid_encode, &hybrid_sim, &hybrid_design, &hybrid_local_design, &hybrid_global_design, NULL,
};

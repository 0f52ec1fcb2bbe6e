#include "codec/coset/mender.h"

#include <math.h>

#include "codec/kernels/kernels.h"
#include "codec/soft/bpsk.h"
#include "codec/syndrome/syndrome.h"

#define DEVIATIONS 6
#define SWEPT_BITS 32 /* in any block, beside the form's share */

struct spate_coset_mender {
    const struct spate_coset_plan *plan;
    struct spate_former *former;
    uint8_t *bits, *syndrome;
};

/* Fitted to the decoder: at a rate of slope * H(differ) + offset, it leaves under `left` wrong. */
static const struct fit {
    uint32_t memory;
    double slope, offset, left;
} fits[] = {
    [SPATE_COSET_PARALLEL] = {4, 1.02, 0.055, 2e-4},
    [SPATE_COSET_SERIAL] = {2, 1.1, 0.08, 2e-4},
    [SPATE_COSET_CONVOLUTIONAL] = {4, 2.5, 0.08, 3e-3},
};

struct spate_coset_plan spate_coset_plan(enum spate_coset_form form, uint32_t bytes, double differ)
{
    return (struct spate_coset_plan){
        .shape = {.form = form, .memory = fits[form].memory, .bits = 8 * bytes},
        .most_rounds = SPATE_COSET_ROUNDS,
        .differ = differ,
    };
}

bool spate_coset_size(struct spate_coset_plan *plan)
{
    const struct fit *fit = &fits[plan->shape.form];
    uint32_t bits = plan->shape.bits;
    if (bits <= 8 * SWEPT_BITS) {
        return false;
    }
    double worst = fmin(plan->differ + DEVIATIONS * sqrt(plan->differ / bits), 0.5);
    double rate = fit->slope * (1 - spate_flip_capacity(worst)) + fit->offset;
    struct spate_difference left = {.flips = fit->left + (double)SWEPT_BITS / bits};
    plan->shape.syndrome_bits = 8 * (uint32_t)ceil(rate * bits / 8);
    plan->sweep_bytes = spate_syndrome_ample_bytes(bits / 8, &left, 1);
    return plan->shape.syndrome_bits <= spate_coset_most_bits(plan->shape.form, bits) &&
           plan->sweep_bytes > 0 && spate_coset_body_bytes(plan) < bits / 8;
}

static uint32_t sweep_start(const struct spate_coset_plan *plan)
{
    return (plan->shape.syndrome_bits + 7) / 8;
}

uint32_t spate_coset_body_bytes(const struct spate_coset_plan *plan)
{
    return sweep_start(plan) + plan->sweep_bytes;
}

struct spate_coset_mender *spate_coset_mender_new(struct spate_arena *arena,
                                                  const struct spate_coset_plan *plan)
{
    struct spate_coset_mender *mender = spate_arena_take(arena, 1, sizeof *mender);
    if (mender == NULL) {
        return NULL;
    }
    mender->plan = plan;
    mender->former = spate_former_new(arena, &plan->shape);
    mender->bits = spate_arena_take(arena, plan->shape.bits, 1);
    mender->syndrome = spate_arena_take(arena, plan->shape.syndrome_bits, 1);
    return arena->failed ? NULL : mender;
}

bool spate_coset_encode(struct spate_coset_mender *mender, const uint8_t *block, uint8_t *body)
{
    const struct spate_coset_plan *plan = mender->plan;
    spate_bits_unpack(block, plan->shape.bits, mender->bits);
    spate_former_syndrome(mender->former, mender->bits, mender->syndrome);
    spate_bits_pack(mender->syndrome, plan->shape.syndrome_bits, body);
    if (plan->sweep_bytes == 0) {
        return true;
    }
    struct spate_syndrome_coder *coder = spate_syndrome_coder_new(spate_cpu_levels());
    bool has_memory =
        coder != NULL && spate_syndrome_encode(coder, block, plan->shape.bits / 8, 0,
                                               plan->sweep_bytes, body + sweep_start(plan));
    spate_syndrome_coder_free(coder);
    return has_memory;
}

bool spate_coset_mend(struct spate_coset_mender *mender, const uint8_t *body, uint8_t *copy)
{
    const struct spate_coset_plan *plan = mender->plan;
    spate_bits_unpack(copy, plan->shape.bits, mender->bits);
    spate_bits_unpack(body, plan->shape.syndrome_bits, mender->syndrome);
    spate_former_decode(mender->former, mender->syndrome, plan->differ, plan->most_rounds,
                        mender->bits);
    spate_bits_pack(mender->bits, plan->shape.bits, copy);
    if (plan->sweep_bytes == 0) {
        return true;
    }
    const struct spate_syndrome_piece sweep = {.bytes = plan->sweep_bytes,
                                               .data = body + sweep_start(plan)};
    const struct spate_mending mending = {copy, NULL, plan->shape.bits / 8, &sweep, 1, true};
    struct spate_syndrome_coder *coder = spate_syndrome_coder_new(spate_cpu_levels());
    bool has_memory =
        coder != NULL && spate_syndrome_mend(coder, &mending).result != SPATE_MEND_NO_MEMORY;
    spate_syndrome_coder_free(coder);
    return has_memory;
}

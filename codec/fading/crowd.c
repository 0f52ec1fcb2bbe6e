#include "codec/fading/crowd.h"

#include <math.h>

#include "codec/fading/accrual.h"
#include "codec/fading/binomial.h"

static const double NEGLIGIBLE = 1e-9;

/* The sender goes on while at least so many lack the word. */
static uint32_t quorum(const struct spate_crowd *crowd, uint32_t receivers)
{
    double spared = floor(crowd->give_up * receivers + NEGLIGIBLE); /* 29% of 100 is not 28.99 */
    return (uint32_t)spared + 1;
}

bool spate_crowd_delay(const struct spate_crowd *crowd, uint32_t receivers, double rate,
                       double *slots)
{
    *slots = INFINITY;
    if (rate > SPATE_CROWD_MAX_COMBINED * spate_ergodic_capacity(crowd->fading)) {
        return true;
    }
    struct spate_accrual accrual;
    bool has_memory = spate_accrual_start(&accrual, crowd->fading);
    double sum = 1;
    for (uint32_t m = 1; has_memory && m < SPATE_CROWD_MAX_SLOTS; m++) {
        double lacking = crowd->combines ? spate_accrual_outage(&accrual, rate)
                                         : pow(spate_slot_outage(crowd->fading, rate), m);
        double goes_on = spate_binomial_tail(receivers, lacking, quorum(crowd, receivers));
        sum += goes_on;
        if (goes_on < NEGLIGIBLE) {
            *slots = sum;
            break;
        }
        has_memory = !crowd->combines || spate_accrual_add_slot(&accrual);
    }
    spate_accrual_end(&accrual);
    return has_memory;
}

static uint32_t slots_for_one(const struct spate_crowd *crowd, double rate,
                              struct spate_random *random)
{
    uint32_t slots = 0;
    double held = 0;
    while (held <= rate && slots < SPATE_CROWD_MAX_SLOTS) {
        double snr = spate_slot_draw_snr(crowd->fading, random);
        held = (crowd->combines ? held : 0) + spate_slot_information(crowd->fading.input, snr);
        slots++;
    }
    return slots;
}

uint32_t spate_crowd_play(const struct spate_crowd *crowd, uint32_t receivers, double rate,
                          struct spate_random *random)
{
    uint32_t served[SPATE_CROWD_MAX_SLOTS + 1] = {0};
    for (uint32_t i = 0; i < receivers; i++) {
        served[slots_for_one(crowd, rate, random)]++;
    }
    uint32_t slots = 1;
    for (uint32_t lacking = receivers - served[1]; lacking >= quorum(crowd, receivers);) {
        lacking -= served[++slots];
    }
    return slots;
}

bool spate_crowd_best(const struct spate_crowd *crowd, uint32_t least_slots, uint32_t most_slots,
                      struct spate_crowd_plan *plan)
{
    *plan = (struct spate_crowd_plan){.slots = least_slots};
    struct spate_accrual accrual;
    bool has_memory = spate_accrual_start(&accrual, crowd->fading);
    for (uint32_t slots = 1; has_memory && slots <= most_slots; slots++) {
        if (slots >= least_slots) {
            double rate = crowd->combines ? spate_accrual_quantile(&accrual, crowd->give_up)
                                          : spate_slot_quantile(crowd->fading,
                                                                pow(crowd->give_up, 1.0 / slots));
            if (rate / slots > plan->rate / plan->slots) {
                *plan = (struct spate_crowd_plan){slots, rate};
            }
        }
        has_memory = !crowd->combines || spate_accrual_add_slot(&accrual);
    }
    spate_accrual_end(&accrual);
    return has_memory;
}

bool spate_crowd_turning_share(struct spate_fading fading, double *share)
{
    /* A long sum is normal, so it falls short of its mean half the time. Skew tells on short ones.
     */
    enum { SHORT_SUM = 16 };
    *share = 0.5;
    double capacity = spate_ergodic_capacity(fading);
    struct spate_accrual accrual;
    bool has_memory = spate_accrual_start(&accrual, fading);
    while (has_memory && accrual.slots <= SHORT_SUM) {
        *share = fmin(*share, spate_accrual_outage(&accrual, accrual.slots * capacity));
        has_memory = spate_accrual_add_slot(&accrual);
    }
    spate_accrual_end(&accrual);
    return has_memory;
}

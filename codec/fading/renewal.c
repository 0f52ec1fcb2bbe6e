#include "codec/fading/renewal.h"

#include <math.h>

#include "codec/fading/accrual.h"

struct spate_renewal spate_renewal_of(const double *undecoded, uint32_t bursts, double rate)
{
    double slots = 1; /* the mean and the mean square of one attempt at a word */
    double square = 1;
    for (uint32_t m = 1; m < bursts; m++) {
        slots += undecoded[m - 1];
        square += (2 * m + 1) * undecoded[m - 1];
    }
    double failure = undecoded[bursts - 1];
    if (failure >= 1) {
        return (struct spate_renewal){.delay = INFINITY, .variance = INFINITY};
    }
    /* A failed attempt always takes every burst, and their number is geometric. */
    double success = 1 - failure;
    double last = (slots - bursts * failure) / success;
    double last_square = (square - bursts * bursts * failure) / success;
    return (struct spate_renewal){
        .throughput = rate * bursts * success / slots,
        .delay = slots / success,
        .variance = fmax(last_square - last * last, 0) + failure * pow(bursts / success, 2),
    };
}

static double outage_by(const struct spate_accrual *accrual, enum spate_retry retry, double bits)
{
    switch (retry) {
    case SPATE_RETRY_NORMAL:
        return spate_accrual_normal(accrual, bits);
    case SPATE_RETRY_CHERNOFF:
        return spate_accrual_chernoff(accrual, bits);
    default:
        return spate_accrual_outage(accrual, bits);
    }
}

bool spate_renewal_bound(struct spate_fading fading, enum spate_retry retry, uint32_t bursts,
                         double rate, struct spate_renewal *renewal)
{
    bursts = retry == SPATE_RETRY_ONE_SLOT ? 1 : bursts;
    double undecoded[SPATE_FADING_MAX_BURSTS] = {0};
    struct spate_accrual accrual;
    bool has_memory = spate_accrual_start(&accrual, fading);
    for (uint32_t m = 1; has_memory && m <= bursts; m++) {
        bool is_tried = retry != SPATE_RETRY_ALL_SLOTS || m == bursts;
        undecoded[m - 1] = is_tried ? outage_by(&accrual, retry, rate * bursts) : 1;
        has_memory = m == bursts || spate_accrual_add_slot(&accrual);
    }
    spate_accrual_end(&accrual);
    *renewal = spate_renewal_of(undecoded, bursts, rate);
    return has_memory;
}

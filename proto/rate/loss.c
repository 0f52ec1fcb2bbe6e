#include "proto/rate/loss.h"

#include <math.h>

static const double CHANGE_SIGMAS = 3.5;
static const double LEAST_RISE = 0.01;
static const double MEMORY_PACKETS = 8192;

void spate_tally_add(struct spate_tally *tally, const struct spate_tally *more)
{
    tally->packets += more->packets;
    tally->lost += more->lost;
    tally->runs += more->runs;
    tally->seconds += more->seconds;
}

void spate_tally_fade(struct spate_tally *tally, double packets)
{
    if (tally->packets > packets) {
        double scale = packets / tally->packets;
        *tally = (struct spate_tally){packets, tally->lost * scale, tally->runs * scale,
                                      tally->seconds * scale};
    }
}

double spate_tally_loss(const struct spate_tally *tally)
{
    return tally->packets > 0 ? tally->lost / tally->packets : 0;
}

/* That of a two-state Markov chain with the same loss and the same mean run. */
double spate_tally_burstiness(const struct spate_tally *tally)
{
    double run = tally->lost / fmax(tally->runs, 1);
    return fmax(1, 2 * run * (1 - spate_tally_loss(tally)) - 1);
}

double spate_tally_compare(const struct spate_tally *a, const struct spate_tally *b)
{
    struct spate_tally pooled = *a;
    spate_tally_add(&pooled, b);
    double loss = spate_tally_loss(&pooled);
    if (a->packets < 1 || b->packets < 1 || loss <= 0 || loss >= 1) {
        return 0;
    }
    /* A few losses among few packets are far from normal: the larger variance errs on the side of
     * no change. */
    double own = spate_tally_loss(a);
    double variance = fmax(loss * (1 - loss), own * (1 - own)) * spate_tally_burstiness(&pooled);
    return (own - spate_tally_loss(b)) / sqrt(variance * (1 / a->packets + 1 / b->packets));
}

static void absorb(struct spate_loss_meter *meter, const struct spate_tally *tally)
{
    spate_tally_add(&meter->steady, tally);
    spate_tally_fade(&meter->steady, MEMORY_PACKETS * spate_tally_burstiness(&meter->steady));
    meter->recent = (struct spate_tally){0};
}

void spate_loss_meter_accept(struct spate_loss_meter *meter, const struct spate_tally *tally)
{
    if (fabs(spate_tally_compare(tally, &meter->steady)) > CHANGE_SIGMAS - 1) {
        meter->steady = (struct spate_tally){0};
    }
    absorb(meter, tally);
}

enum spate_loss_trend spate_loss_meter_add(struct spate_loss_meter *meter,
                                           const struct spate_tally *sample)
{
    struct spate_tally *recent = &meter->recent;
    spate_tally_add(recent, sample);
    double sigmas = spate_tally_compare(recent, &meter->steady);
    double rise = spate_tally_loss(recent) - spate_tally_loss(&meter->steady);
    if (sigmas > CHANGE_SIGMAS && rise > LEAST_RISE) {
        return SPATE_LOSS_ROSE;
    }
    if (sigmas < -CHANGE_SIGMAS) {
        spate_loss_meter_accept(meter, recent);
    } else if (fabs(sigmas) < 0.5 || recent->packets >= MEMORY_PACKETS / 4) {
        absorb(meter, recent);
    }
    return SPATE_LOSS_STEADY;
}

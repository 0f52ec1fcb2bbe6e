#include "proto/rate/loss.h"

#include <math.h>
#include <stdbool.h>

static const double CHANGE_SIGMAS = 4;
static const double LEAST_RISE = 0.01;
static const double FEWEST_RUNS = 3;
static const double MISHAP_PACKETS = 256;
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

/* Two standard deviations down in log odds, whose variance comes from the number of runs. */
double spate_tally_least_loss(const struct spate_tally *tally)
{
    double arrived = fmax(tally->packets - tally->lost, 1);
    double runs = fmax(tally->runs, 1);
    double variance = fmax(0, 2 / runs - 1 / arrived - 1 / fmax(tally->lost, 1));
    double odds = tally->lost / arrived * exp(-2 * sqrt(variance + 1 / arrived));
    return odds / (1 + odds);
}

static double log_likelihood(double hits, double tries)
{
    double misses = tries - hits;
    return hits > 0 && misses > 0 ? hits * log(hits / tries) + misses * log(misses / tries) : 0;
}

/* Under the two-state chain that fits it best: a run may begin after each arrival, and may end
 * after each loss. */
static double fit(const struct spate_tally *tally)
{
    return log_likelihood(tally->runs, tally->packets - tally->lost) +
           log_likelihood(tally->runs, tally->lost);
}

/* A likelihood-ratio test, so that a burst counts as one event and not as many. */
double spate_tally_compare(const struct spate_tally *a, const struct spate_tally *b)
{
    struct spate_tally pooled = *a;
    spate_tally_add(&pooled, b);
    double loss = spate_tally_loss(&pooled);
    double difference = spate_tally_loss(a) - spate_tally_loss(b);
    if (a->packets < 1 || b->packets < 1 || fabs(difference) <= 0.1 * fmin(loss, 1 - loss)) {
        return 0;
    }
    /* The chain has one parameter more than the loss, which chance alone improves the fit by. */
    double evidence = 2 * (fit(a) + fit(b) - fit(&pooled)) - 1;
    return copysign(sqrt(fmax(0, evidence)), difference);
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
    double long_enough = fmin(fmax(meter->steady.packets / 2, 24), MEMORY_PACKETS / 4);
    if (sigmas > CHANGE_SIGMAS && rise > LEAST_RISE && recent->runs >= FEWEST_RUNS) {
        return SPATE_LOSS_ROSE;
    }
    /* One or two long runs are a mishap, and not a change. */
    bool is_mishap = sigmas > CHANGE_SIGMAS && recent->runs < FEWEST_RUNS &&
                     recent->packets - recent->lost > MISHAP_PACKETS;
    if (sigmas < -CHANGE_SIGMAS) {
        spate_loss_meter_accept(meter, recent);
    } else if (is_mishap || fabs(sigmas) < 0.5 || recent->packets >= long_enough) {
        absorb(meter, recent);
    }
    return SPATE_LOSS_STEADY;
}

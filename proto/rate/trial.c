#include "proto/rate/trial.h"

#include <math.h>

#include "proto/quantity.h"

static const double SLOWDOWN = 0.85;
static const double OVERRUN_LOSS = 0.7;
static const double SIGMAS = 2.5;
static const double LONGEST_STEP = 1.0; /* seconds, unless that is too few packets */
static const double FEWEST_PACKETS = 24;
enum {
    MOST_STEPS = 5,
    SETTLING_PACKETS = 4, /* the first may still find the queue full */
};

static double delivery_rate(const struct spate_tally *tally)
{
    /* An outage delivers nothing, yet the trial has to go on. */
    return fmax(tally->packets - tally->lost, tally->packets / 16) / fmax(tally->seconds, 1e-4);
}

static void step_down(struct spate_trial *trial, const struct spate_tally *suspect,
                      uint64_t counter)
{
    trial->before = *suspect;
    trial->observed = (struct spate_tally){0};
    trial->pace = SLOWDOWN * delivery_rate(&trial->before);
    trial->from_counter = counter + SETTLING_PACKETS;
    trial->steps++;

    double loss = spate_tally_loss(&trial->before);
    double effect = fmax(loss - spate_tally_loss(&trial->usual), fmin(loss / 2, 0.15));
    double variance = loss * (1 - loss) * spate_tally_burstiness(&trial->before);
    double wanted = 16 * variance / fmax(effect * effect, 1e-6);
    trial->enough_packets =
        spate_clamp(wanted, FEWEST_PACKETS, fmax(3 * FEWEST_PACKETS, trial->pace * LONGEST_STEP));
}

void spate_trial_begin(struct spate_trial *trial, const struct spate_tally *suspect,
                       const struct spate_tally *usual, uint64_t counter)
{
    *trial = (struct spate_trial){.usual = *usual};
    step_down(trial, suspect, counter);
    /* After a rise, it is enough to shed what the rise took. */
    if (spate_tally_loss(suspect) > spate_tally_loss(usual)) {
        trial->pace /= 1 - fmin(spate_tally_loss(usual), 0.5);
    }
}

bool spate_trial_add(struct spate_trial *trial, const struct spate_ack *ack, uint64_t counter)
{
    if (ack->tally_from < trial->from_counter) {
        return false;
    }
    spate_tally_add(&trial->observed, &ack->tally);
    double change = spate_tally_compare(&trial->observed, &trial->before);
    bool is_plain = trial->observed.packets >= FEWEST_PACKETS && change < -2 * SIGMAS;
    if (trial->observed.packets < trial->enough_packets && !is_plain) {
        return false;
    }
    bool is_overrun = spate_tally_least_loss(&trial->observed) > OVERRUN_LOSS;
    if (fabs(change) < SIGMAS && (!is_overrun || trial->steps > 1)) {
        spate_tally_add(&trial->observed, &trial->before);
        return true;
    }
    if (change < 0) {
        trial->capacity = delivery_rate(&trial->before);
    }
    /* Loss that is neither the usual nor the suspect one may mean that this is still too fast. */
    bool unexplained = spate_tally_loss(&trial->observed) > 0.02 &&
                       fabs(spate_tally_compare(&trial->observed, &trial->usual)) > SIGMAS;
    bool may_be_full = delivery_rate(&trial->observed) > 0.55 * delivery_rate(&trial->before);
    if ((is_overrun || (unexplained && may_be_full)) && trial->steps < MOST_STEPS) {
        struct spate_tally suspect = trial->observed;
        step_down(trial, &suspect, counter);
        return false;
    }
    return true;
}

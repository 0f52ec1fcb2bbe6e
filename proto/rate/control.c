#include "proto/rate/control.h"

#include <math.h>

#include "proto/quantity.h"

static const double FIRST_WINDOW = 32;
static const double SHORTEST_ROUND = 0.004;
static const double SLOWEST_PACE = 0.5;
static const double LEAST_BOOST = 1.0 / 64;
static const double CONTEST_SECONDS = 10;

void spate_rate_init(struct spate_rate *rate, double fixed_pace, double base_rtt)
{
    *rate = (struct spate_rate){
        .phase = fixed_pace > 0 ? SPATE_RATE_FIXED : SPATE_RATE_STARTING,
        .pace = fixed_pace > 0 ? fixed_pace : FIRST_WINDOW / fmax(base_rtt, SHORTEST_ROUND),
        .capacity = fixed_pace,
        .gain = 1,
        .boost = 1,
    };
    spate_path_init(&rate->path, base_rtt);
}

void spate_rate_change_path(struct spate_rate *rate, double base_rtt)
{
    double jitter = rate->path.jitter;
    spate_path_init(&rate->path, base_rtt);
    rate->path.jitter = jitter;
    rate->squeeze = (struct spate_squeeze){0};
}

double spate_rate_expected(const struct spate_rate *rate)
{
    return rate->capacity > 0 ? fmin(rate->pace, rate->capacity * 1.25) : rate->pace;
}

double spate_rate_target_queue(const struct spate_rate *rate)
{
    double capacity = fmax(rate->capacity, SLOWEST_PACE);
    double usual = spate_clamp(rate->path.base_rtt / 8, 0.005, 0.025);
    /* A sender that has lost ground tolerates more, which evens out the shares of several. */
    double yielded = spate_clamp(rate->peak / capacity, 1, 3);
    return fmax(usual * yielded, 4 / capacity) + 3 * rate->path.jitter;
}

/* How long a change of pace takes to show. */
static double round_seconds(const struct spate_rate *rate, const struct spate_sample *sample)
{
    return rate->path.smoothed_rtt + sample->tally.seconds;
}

/* An overflowing queue passes counters faster than packets, so loss beyond the usual is taken off
 * the arrival rate. */
static double passing_rate(const struct spate_rate *rate, const struct spate_sample *sample)
{
    if (spate_tally_compare(&sample->tally, &rate->loss.steady) < 2) {
        return sample->arrival_rate;
    }
    double survived = 1 - spate_tally_loss(&sample->tally);
    return sample->arrival_rate * fmax(0.25, survived / (1 - spate_tally_loss(&rate->loss.steady)));
}

/* Packets and time are summed apart, so that a stall and the rush after it cancel out. */
static double smooth_arrivals(struct spate_rate *rate, const struct spate_sample *sample)
{
    struct spate_tally *arrivals = &rate->arrivals;
    spate_tally_fade(arrivals, arrivals->packets * 0.6);
    arrivals->packets += passing_rate(rate, sample) * sample->tally.seconds;
    arrivals->seconds += sample->tally.seconds;
    return arrivals->packets / fmax(arrivals->seconds, 1e-6);
}

static void grow(struct spate_rate *rate, const struct spate_sample *sample)
{
    double reached = fmin(passing_rate(rate, sample), sample->send_rate);
    rate->capacity = fmax(rate->capacity, reached);
    rate->pace = fmax(rate->pace, reached * (1 + rate->boost));
    rate->boost = fmin(1, rate->boost * exp2(sample->tally.seconds / round_seconds(rate, sample)));
    rate->gain = 1;
}

static void hold_queue(struct spate_rate *rate, const struct spate_sample *sample, double arriving)
{
    rate->capacity = arriving;
    double error = spate_rate_target_queue(rate) - sample->queue;
    rate->gain = spate_clamp(1 + error / (2 * round_seconds(rate, sample)), 0.5, 1.25);
    rate->pace = rate->capacity * rate->gain;
    rate->boost = LEAST_BOOST;
}

/* The start doubles the pace until the path cannot follow. Delay alone does not end it, or it would
 * never win a share of a queue that others keep. */
static bool start_is_over(struct spate_rate *rate, const struct spate_sample *sample)
{
    double passing = passing_rate(rate, sample);
    if (passing > 1.2 * rate->peak) {
        rate->peak = fmin(passing, sample->send_rate);
        rate->last_growth = sample->now;
    }
    bool levelled = sample->now - rate->last_growth > 2 * round_seconds(rate, sample);
    double target = spate_rate_target_queue(rate);
    bool outrun = passing < 0.7 * sample->send_rate;
    return sample->queue > target / 2 && (levelled || outrun);
}

static void begin_trial(struct spate_rate *rate, const struct spate_tally *suspect, double now,
                        uint64_t counter)
{
    spate_trial_begin(&rate->trial, suspect, &rate->loss.steady, counter);
    rate->phase = SPATE_RATE_ON_TRIAL;
    rate->trial_began = now;
    rate->pace = rate->trial.pace;
}

static void end_trial(struct spate_rate *rate, double now)
{
    double took = now - rate->trial_began;
    spate_loss_meter_accept(&rate->loss, &rate->trial.observed);
    if (rate->trial.capacity > 0) {
        rate->capacity =
            rate->trial.capacity / fmax(0.05, 1 - spate_tally_loss(&rate->loss.steady));
        rate->ceiling = rate->capacity;
        rate->ceiling_until = now + fmax(1, 12 * took);
        rate->boost = LEAST_BOOST;
        rate->check_interval = 0;
    }
    rate->check_interval = spate_clamp(2 * rate->check_interval, 20 * took, 200 * took);
    rate->next_check = now + rate->check_interval;
    rate->phase = SPATE_RATE_CRUISING;
    rate->pace = rate->capacity;
    rate->arrivals = (struct spate_tally){0};
    rate->squeeze = (struct spate_squeeze){0};
    rate->path.opening.counter = 0;
}

/* Loss that was there from the first packet, or that crept in, has never been put to a trial. */
static void check_usual_loss(struct spate_rate *rate, const struct spate_sample *sample,
                             uint64_t counter)
{
    if (rate->next_check == 0) {
        rate->next_check = sample->now + fmax(0.5, 20 * round_seconds(rate, sample));
    }
    struct spate_tally usual = rate->loss.steady;
    if (sample->now >= rate->next_check && spate_tally_loss(&usual) > 0.02) {
        usual.seconds = usual.packets / rate->capacity;
        begin_trial(rate, &usual, sample->now, counter);
    }
}

/* No flow that backs off on loss can be keeping this delay, so it is the path's own now. */
static void adopt_delay(struct spate_rate *rate, double resume_at)
{
    rate->path.base_rtt = rate->path.latest_rtt;
    rate->phase = SPATE_RATE_CRUISING;
    rate->pace = fmax(rate->pace, resume_at);
    rate->boost = 0.25;
    rate->contest_until = 0;
}

static void begin_contest(struct spate_rate *rate, double now)
{
    rate->squeeze = (struct spate_squeeze){0};
    if (spate_tally_loss(&rate->loss.steady) > 0.02) {
        adopt_delay(rate, rate->peak / 2);
        return;
    }
    bool same_rivals = rate->contest_until > 0 && now < rate->contest_until + CONTEST_SECONDS;
    if (!same_rivals) {
        spate_contest_begin(&rate->contest, rate->peak / 2, rate->path.smoothed_rtt);
    }
    rate->phase = SPATE_RATE_CONTESTING;
    rate->contest_until = now + CONTEST_SECONDS;
}

static void contest(struct spate_rate *rate, const struct spate_ack *ack, uint64_t counter)
{
    spate_contest_add(&rate->contest, ack, counter);
    rate->capacity = rate->contest.window / rate->path.smoothed_rtt;
    rate->pace = 1.25 * rate->capacity;
    if (rate->capacity < rate->peak / 10) {
        adopt_delay(rate, rate->capacity);
    } else if (ack->now > rate->contest_until) {
        /* Yielding again is the only way to learn that the rivals have left. */
        rate->phase = SPATE_RATE_CRUISING;
    }
}

static void cruise(struct spate_rate *rate, const struct spate_sample *sample, double arriving)
{
    double target = spate_rate_target_queue(rate);
    if (spate_squeeze_add(&rate->squeeze, sample, target, rate->gain, rate->path.smoothed_rtt)) {
        begin_contest(rate, sample->now);
        return;
    }
    if (sample->queue > target / 2) {
        hold_queue(rate, sample, arriving);
        rate->peak = fmax(rate->peak, fmin(arriving, sample->send_rate));
    } else {
        grow(rate, sample);
    }
    if (sample->now < rate->ceiling_until) {
        rate->pace = fmin(rate->pace, rate->ceiling);
        rate->boost = LEAST_BOOST;
    }
}

static void steer(struct spate_rate *rate, const struct spate_sample *sample, uint64_t counter)
{
    double arriving = smooth_arrivals(rate, sample);
    if (rate->phase == SPATE_RATE_STARTING && start_is_over(rate, sample)) {
        rate->phase = SPATE_RATE_CRUISING;
        rate->arrivals = (struct spate_tally){0};
        arriving = smooth_arrivals(rate, sample);
    }
    if (rate->phase == SPATE_RATE_STARTING) {
        grow(rate, sample);
    } else {
        cruise(rate, sample, arriving);
    }

    bool rose = spate_loss_meter_add(&rate->loss, &sample->tally) == SPATE_LOSS_ROSE;
    if (rate->phase == SPATE_RATE_CONTESTING) {
        return;
    }
    if (!rose) {
        check_usual_loss(rate, sample, counter);
    } else if (sample->queue > 1.25 * spate_rate_target_queue(rate)) {
        /* The queue overflowed, and is being drained already. */
        rate->loss.recent = (struct spate_tally){0};
    } else {
        begin_trial(rate, &rate->loss.recent, sample->now, counter);
    }
}

/* Without steering, all loss is the path's. */
static void observe(struct spate_rate *rate, const struct spate_sample *sample)
{
    smooth_arrivals(rate, sample);
    if (spate_loss_meter_add(&rate->loss, &sample->tally) == SPATE_LOSS_ROSE) {
        spate_loss_meter_accept(&rate->loss, &rate->loss.recent);
    }
}

void spate_rate_add(struct spate_rate *rate, const struct spate_ack *ack, uint64_t counter)
{
    struct spate_sample sample;
    bool sampled = spate_path_add(&rate->path, ack, &sample);
    switch (rate->phase) {
    case SPATE_RATE_FIXED:
        if (sampled) {
            observe(rate, &sample);
        }
        return;
    case SPATE_RATE_STARTING:
    case SPATE_RATE_CRUISING:
        if (sampled) {
            steer(rate, &sample, counter);
        }
        break;
    case SPATE_RATE_ON_TRIAL:
        if (spate_trial_add(&rate->trial, ack, counter)) {
            end_trial(rate, ack->now);
        } else {
            rate->pace = rate->trial.pace;
        }
        break;
    case SPATE_RATE_CONTESTING:
        if (sampled) {
            observe(rate, &sample);
        }
        contest(rate, ack, counter);
        break;
    }
    rate->pace = fmax(rate->pace, SLOWEST_PACE);
}

uint64_t spate_rate_window(const struct spate_rate *rate, uint32_t buffer)
{
    if (rate->phase == SPATE_RATE_CONTESTING) {
        return (uint64_t)rate->contest.window;
    }
    /* A run of losses is acknowledged only by the packet after it. */
    double slack = FIRST_WINDOW + 4 * (spate_tally_burstiness(&rate->loss.steady) - 1);
    double flight = rate->path.base_rtt + 3 * rate->path.jitter;
    if (rate->phase == SPATE_RATE_FIXED) {
        return (uint64_t)(fmin(buffer, slack + rate->pace * 0.25) + 2 * rate->pace * flight);
    }
    /* What is not on the wire may end up in the receiver's socket. */
    double headroom = 2 + rate->boost;
    double queued = slack + headroom * rate->capacity * (spate_rate_target_queue(rate) + 0.01);
    return (uint64_t)(fmin(fmax(buffer, slack), queued) + headroom * rate->capacity * flight);
}

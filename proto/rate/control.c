#include "proto/rate/control.h"

#include <math.h>

#include "proto/quantity.h"

static const double FIRST_WINDOW = 32;
static const double SHORTEST_ROUND = 0.004;
static const double SHORTEST_TARGET = 0.002; /* below this, hosts add more delay than queues */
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
    double target = usual * yielded + 3 * rate->path.jitter;
    if (rate->full_queue > SHORTEST_TARGET) {
        target = spate_clamp(0.6 * rate->full_queue, SHORTEST_TARGET, target);
    }
    return fmax(target, 3 / capacity);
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

static void grow(struct spate_rate *rate, const struct spate_sample *sample)
{
    double reached = fmin(passing_rate(rate, sample), sample->send_rate);
    rate->capacity = fmax(rate->capacity, reached);
    rate->pace = fmax(rate->pace, reached * (1 + rate->boost));
    rate->boost = fmin(1, rate->boost * exp2(sample->tally.seconds / round_seconds(rate, sample)));
    rate->gain = 1;
    rate->arrivals = (struct spate_tally){0};
}

/* While there is a queue the bottleneck never rests, so packets arrive at its own rate. Packets and
 * time are summed apart, so that a stall and the rush after it cancel out. */
static void hold_queue(struct spate_rate *rate, const struct spate_sample *sample)
{
    struct spate_tally *arrivals = &rate->arrivals;
    spate_tally_fade(arrivals, arrivals->packets * 0.6);
    arrivals->packets += sample->arrival_rate * sample->tally.seconds;
    arrivals->seconds += sample->tally.seconds;
    rate->capacity = arrivals->packets / fmax(arrivals->seconds, 1e-6);
    rate->peak = fmax(rate->peak, fmin(rate->capacity, passing_rate(rate, sample)));

    double error = spate_rate_target_queue(rate) - sample->queue;
    rate->gain = spate_clamp(1 + error / (2 * round_seconds(rate, sample)), 0.5, 1.25);
    rate->pace = rate->capacity * rate->gain;
    rate->boost = LEAST_BOOST;
}

/* The start doubles the pace until no more gets through. Delay or loss alone does not end it, or it
 * would never win a share of a queue that others keep full. */
static bool has_levelled(struct spate_rate *rate, const struct spate_sample *sample)
{
    double passing = fmin(passing_rate(rate, sample), sample->send_rate);
    if (passing > 1.2 * rate->peak) {
        rate->peak = passing;
        rate->last_growth = sample->now;
    }
    return sample->now - rate->last_growth > 1.25 * round_seconds(rate, sample);
}

static void begin_trial(struct spate_rate *rate, const struct spate_tally *suspect,
                        const struct spate_sample *sample, uint64_t counter)
{
    spate_trial_begin(&rate->trial, suspect, &rate->loss.steady, counter);
    rate->phase = SPATE_RATE_ON_TRIAL;
    rate->trial_began = sample->now;
    rate->trial_queue = sample->queue;
    rate->pace = rate->trial.pace;
}

/* One verdict may be a passing burst, so the pace is held down only by a second that agrees. */
static void learn_limit(struct spate_rate *rate, double now, double took)
{
    rate->capacity = rate->trial.capacity / fmax(0.05, 1 - rate->tried_loss);
    if (fabs(rate->capacity - rate->ceiling) < 0.25 * rate->ceiling) {
        rate->ceiling_until = now + fmax(1, 12 * took);
        rate->full_queue = rate->trial_queue;
    }
    rate->peak = fmin(rate->peak, 2 * rate->capacity);
    rate->ceiling = rate->capacity;
    rate->boost = LEAST_BOOST;
    rate->check_interval = 0;
}

static void end_trial(struct spate_rate *rate, double now)
{
    double took = now - rate->trial_began;
    spate_loss_meter_accept(&rate->loss, &rate->trial.observed);
    rate->tried_loss = spate_tally_loss(&rate->loss.steady);
    if (rate->trial.capacity > 0) {
        learn_limit(rate, now, took);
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
    double loss = spate_tally_loss(&usual);
    bool is_doubtful = loss > fmax(0.65, rate->tried_loss + 0.1) && usual.packets >= FIRST_WINDOW;
    if (is_doubtful || (sample->now >= rate->next_check && loss > 0.02)) {
        if (rate->phase != SPATE_RATE_STARTING) {
            usual.seconds = fmax(usual.seconds * is_doubtful, usual.packets / rate->capacity);
        }
        begin_trial(rate, &usual, sample, counter);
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
    double rate_before = rate->squeeze.rate_before;
    rate->squeeze = (struct spate_squeeze){0};
    if (spate_tally_loss(&rate->loss.steady) > 0.02) {
        adopt_delay(rate, rate_before);
        return;
    }
    bool same_rivals = rate->contest_until > 0 && now < rate->contest_until + CONTEST_SECONDS;
    if (!same_rivals) {
        /* Rivals that were there from the start kept the peak below the link's capacity. */
        bool came_second = now - rate->started < 20 * rate->path.smoothed_rtt;
        double claim = rate->peak * (came_second ? 0.75 : 0.55);
        spate_contest_begin(&rate->contest, claim, rate->path.smoothed_rtt);
    }
    rate->phase = SPATE_RATE_CONTESTING;
    rate->queued_at = now;
    rate->contest_until = now + fmax(CONTEST_SECONDS, 100 * rate->path.smoothed_rtt);
}

static void contest(struct spate_rate *rate, const struct spate_ack *ack, uint64_t counter)
{
    spate_contest_add(&rate->contest, ack, counter);
    rate->capacity = rate->contest.window / rate->path.smoothed_rtt;
    rate->pace = 1.25 * rate->capacity;
    if (rate->capacity < rate->peak / 10) {
        adopt_delay(rate, rate->capacity);
        return;
    }
    if (ack->rtt - rate->path.base_rtt > spate_rate_target_queue(rate) / 4) {
        rate->queued_at = ack->now;
    }
    /* Under a queue that never empties, only yielding again shows whether the rivals have left. */
    if (ack->now > fmin(rate->contest_until, rate->queued_at + 2 * rate->path.smoothed_rtt)) {
        rate->phase = SPATE_RATE_CRUISING;
        rate->contest_until = ack->now;
        rate->arrivals = (struct spate_tally){0};
    }
}

static void cruise(struct spate_rate *rate, const struct spate_sample *sample)
{
    double target = spate_rate_target_queue(rate);
    bool is_yielding = sample->queue > 1.25 * target ||
                       (sample->queue > target && rate->capacity < 0.4 * rate->peak);
    bool overflows = passing_rate(rate, sample) < sample->arrival_rate;
    if (!is_yielding || overflows) {
        rate->squeeze = (struct spate_squeeze){0};
    } else if (spate_squeeze_add(&rate->squeeze, sample, rate->gain, rate->path.smoothed_rtt)) {
        begin_contest(rate, sample->now);
        return;
    }
    if (sample->queue > target / 2) {
        hold_queue(rate, sample);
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
    bool rose = spate_loss_meter_add(&rate->loss, &sample->tally) == SPATE_LOSS_ROSE;
    if (rate->phase == SPATE_RATE_STARTING) {
        bool is_full = rose || sample->queue > spate_rate_target_queue(rate) / 2;
        if (!has_levelled(rate, sample) || !is_full) {
            grow(rate, sample);
            if (!rose) {
                check_usual_loss(rate, sample, counter);
            }
            return;
        }
        rate->phase = SPATE_RATE_CRUISING;
        rate->started = sample->now;
    }
    if (rose) {
        begin_trial(rate, &rate->loss.recent, sample, counter);
        return;
    }
    cruise(rate, sample);
    if (rate->phase == SPATE_RATE_CRUISING) {
        check_usual_loss(rate, sample, counter);
    }
}

/* Without steering, all loss is the path's. */
static void observe(struct spate_rate *rate, const struct spate_sample *sample)
{
    if (spate_loss_meter_add(&rate->loss, &sample->tally) == SPATE_LOSS_ROSE) {
        spate_loss_meter_accept(&rate->loss, &rate->loss.recent);
    }
}

/* A long wait before packets that met no queue was the sender's, and says nothing of the path. */
static struct spate_ack without_idle_time(const struct spate_rate *rate,
                                          const struct spate_ack *ack)
{
    struct spate_ack busy = *ack;
    double paced = ack->tally.packets / spate_rate_expected(rate);
    if (ack->rtt - rate->path.base_rtt < spate_rate_target_queue(rate) / 2 &&
        ack->tally.seconds > 2 * paced + rate->path.base_rtt + SHORTEST_ROUND) {
        busy.tally.seconds = paced;
    }
    return busy;
}

void spate_rate_add(struct spate_rate *rate, const struct spate_ack *heard, uint64_t counter)
{
    const struct spate_ack busy = without_idle_time(rate, heard);
    const struct spate_ack *ack = &busy;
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
    double slack = FIRST_WINDOW + fmin(2 * rate->path.blackout, 10 * spate_rate_expected(rate));
    double flight = rate->path.base_rtt + 3 * rate->path.jitter;
    if (rate->phase == SPATE_RATE_FIXED) {
        return (uint64_t)(fmin(fmax(buffer, slack), slack + rate->pace * 0.25) +
                          2 * rate->pace * flight);
    }
    /* What is not on the wire may end up in the receiver's socket. */
    double headroom = 2 + rate->boost;
    double queued = slack + headroom * rate->capacity * (spate_rate_target_queue(rate) + 0.01);
    return (uint64_t)(fmin(fmax(buffer, slack), queued) + headroom * rate->capacity * flight);
}

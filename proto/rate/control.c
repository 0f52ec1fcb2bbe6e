#include "proto/rate/control.h"

#include <math.h>

#include "proto/quantity.h"

static const double SHORTEST_ROUND = 0.004;
/* A path that seems to deliver less of what is sent is taken to be overrun. */
static const double LEAST_SURVIVAL = 0.125;
static const double LEAST_BOOST = 1.0 / 64;
static const double RIVALS_LOSS =
    0.02; /* above this, TCP is no rival and the loss needs explaining */
static const double CONTEST_SECONDS = 10;
static const double SETTLING_SECONDS = 2;
static const double TIGHT_SECONDS = 5;

void spate_rate_init(struct spate_rate *rate, double fixed_pace, double base_rtt)
{
    *rate = (struct spate_rate){
        .phase = fixed_pace > 0 ? SPATE_RATE_FIXED : SPATE_RATE_STARTING,
        .pace = fixed_pace > 0 ? fixed_pace : SPATE_FIRST_WINDOW / fmax(base_rtt, SHORTEST_ROUND),
        .capacity = fixed_pace,
        .gain = 1,
        .boost = 1,
        .first_rtt = base_rtt,
    };
    spate_path_init(&rate->path, base_rtt);
}

void spate_rate_inherit(struct spate_rate *rate, double pace, const struct spate_tally *loss)
{
    rate->loss.steady = *loss;
    if (rate->phase != SPATE_RATE_FIXED) {
        rate->pace = pace;
        rate->capacity = pace;
    }
}

void spate_rate_change_path(struct spate_rate *rate, double base_rtt)
{
    double jitter = rate->path.jitter;
    spate_path_init(&rate->path, base_rtt);
    rate->path.jitter = jitter;
    rate->first_rtt = base_rtt;
    rate->squeeze = (struct spate_squeeze){0};
}

/* How long a change of pace takes to show. */
static double round_seconds(const struct spate_rate *rate, const struct spate_sample *sample)
{
    return rate->path.smoothed_rtt + sample->tally.seconds;
}

/* The share of a tally's packets that met no more than the usual loss. */
static double spared(const struct spate_rate *rate, const struct spate_tally *tally)
{
    if (spate_tally_compare(tally, &rate->loss.steady) < 2) {
        return 1;
    }
    return (1 - spate_tally_loss(tally)) /
           fmax(1 - spate_tally_loss(&rate->loss.steady), LEAST_SURVIVAL);
}

/* An overflowing queue passes counters faster than packets, so loss beyond the usual is taken off
 * the arrival rate. */
static double passing_rate(const struct spate_rate *rate, const struct spate_sample *sample)
{
    return sample->arrival_rate *
           fmin(spared(rate, &sample->tally), spared(rate, &rate->loss.recent));
}

static bool is_too_lossy_for_tcp(const struct spate_rate *rate)
{
    return spate_tally_least_loss(&rate->loss.steady) >= 3 * RIVALS_LOSS;
}

/* A queue that was there before the sender, and gave way to it, is a rival's. */
static bool found_rivals(const struct spate_rate *rate)
{
    return rate->first_rtt - rate->path.base_rtt > spate_rate_target_queue(rate) &&
           !is_too_lossy_for_tcp(rate);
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

    /* The start's best rate came in a burst, and may be more than the link's. */
    if (sample->now - rate->last_growth < SETTLING_SECONDS && rate->capacity > rate->peak / 1.5) {
        rate->peak += (rate->capacity - rate->peak) * fmin(1, sample->tally.seconds / 0.4);
    }

    double error = spate_rate_target_queue(rate) - sample->queue;
    rate->gain = spate_clamp(1 + error / (2 * round_seconds(rate, sample)), 0.5, 1.25);
    rate->pace = rate->capacity * rate->gain;
    rate->boost = LEAST_BOOST;
}

/* The start doubles the pace until no more gets through. Delay or loss alone does not end it, or it
 * would never win a share of a queue that others keep full. */
static bool has_levelled(struct spate_rate *rate, const struct spate_sample *sample, double rounds)
{
    double passing = fmin(passing_rate(rate, sample), sample->send_rate);
    if (passing > 1.1 * rate->peak) {
        rate->peak = passing;
        rate->last_growth = sample->now;
    }
    return sample->now - rate->last_growth > rounds * round_seconds(rate, sample);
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
    rate->capacity = rate->trial.capacity / fmax(1 - rate->tried_loss, LEAST_SURVIVAL);
    if (fabs(rate->capacity - rate->ceiling) < 0.25 * rate->ceiling) {
        rate->ceiling_until = now + fmax(1, 12 * took);
        rate->full_queue = rate->trial_queue;
    }
    if (rate->peak > 5 * rate->capacity && rate->trial_queue < spate_rate_target_queue(rate)) {
        rate->peak = rate->capacity;
    }
    rate->ceiling = rate->capacity;
    rate->boost = LEAST_BOOST;
    rate->check_interval = 0;
}

static void end_trial(struct spate_rate *rate, const struct spate_ack *ack)
{
    double now = ack->now;
    double took = now - rate->trial_began;
    spate_loss_meter_accept(&rate->loss, &rate->trial.observed);
    bool is_surprise = spate_tally_least_loss(&rate->loss.steady) > fmax(0.55, rate->tried_loss);
    rate->tried_loss = spate_tally_loss(&rate->loss.steady);
    if (rate->trial.capacity > 0) {
        learn_limit(rate, now, took);
    }
    rate->check_interval = spate_clamp(2 * rate->check_interval, 20 * took, 200 * took);
    bool wants_second = rate->trial.capacity > 0 && rate->ceiling_until < now;
    rate->next_check = now + (is_surprise ? took : wants_second ? 4 * took : rate->check_interval);
    rate->phase = SPATE_RATE_CRUISING;
    rate->pace = rate->capacity;
    rate->arrivals = (struct spate_tally){0};
    rate->squeeze = (struct spate_squeeze){0};
    spate_path_resume(&rate->path, ack);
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
    bool is_doubtful = spate_tally_least_loss(&usual) > fmax(0.55, rate->tried_loss);
    bool has_crept =
        rate->tried_loss > 0 && spate_tally_least_loss(&usual) > rate->tried_loss + 0.04;
    if (is_doubtful || has_crept || (sample->now >= rate->next_check && loss > RIVALS_LOSS)) {
        if (rate->phase != SPATE_RATE_STARTING) {
            usual.seconds = fmax(usual.seconds * is_doubtful, usual.packets / rate->capacity);
        }
        begin_trial(rate, &usual, sample, counter);
    }
}

/* No flow that backs off on loss can be keeping this delay, so it is the path's own now. */
static void adopt_delay(struct spate_rate *rate, double now)
{
    rate->path.base_rtt = rate->path.latest_rtt;
    rate->phase = SPATE_RATE_CRUISING;
    rate->pace = fmax(rate->capacity, rate->yielded_from);
    rate->boost = 0.25;
    rate->contest_until = 0;
    rate->next_check = now; /* in case the loss, and so the queue, was the sender's own */
}

static void begin_contest(struct spate_rate *rate, double now, double claim)
{
    /* A sender that came second may never have seen the whole link. */
    bool is_early = now - rate->last_growth < SETTLING_SECONDS;
    double most = is_early || found_rivals(rate) ? INFINITY : 0.6 * rate->peak;
    rate->yielded_from = fmax(rate->squeeze.rate_before, rate->capacity);
    rate->squeeze = (struct spate_squeeze){0};
    bool same_rivals = rate->contest_until > 0 && now < rate->contest_until + CONTEST_SECONDS;
    if (!same_rivals) {
        spate_contest_begin(&rate->contest, claim, most, rate->path.smoothed_rtt);
    }
    rate->phase = SPATE_RATE_CONTESTING;
    rate->contest_until = now + fmax(CONTEST_SECONDS, 100 * rate->path.smoothed_rtt);
}

static void contest(struct spate_rate *rate, const struct spate_ack *ack)
{
    bool has_room = ack->rtt - rate->path.base_rtt < spate_rate_target_queue(rate) / 4;
    spate_contest_add(&rate->contest, ack, has_room);
    rate->capacity = rate->contest.window / rate->path.smoothed_rtt;
    rate->pace = 1.25 * rate->capacity;
    if (rate->contest.losses_in_a_row >= 4 || rate->capacity < rate->yielded_from / 10) {
        adopt_delay(rate, ack->now);
    } else if (ack->now > rate->contest_until) {
        /* Yielding again is the only way to learn that the rivals have left. */
        rate->phase = SPATE_RATE_CRUISING;
        rate->arrivals = (struct spate_tally){0};
    }
}

static void cruise(struct spate_rate *rate, const struct spate_sample *sample)
{
    double target = spate_rate_target_queue(rate);
    bool is_yielding = sample->queue > (rate->capacity < 0.45 * rate->peak ? 0.75 : 1.25) * target;
    bool overflows = spared(rate, &sample->tally) < 1 ||
                     (is_too_lossy_for_tcp(rate) && spared(rate, &rate->loss.recent) < 1);
    if (!is_yielding || overflows || sample->now < rate->tight_until) {
        rate->squeeze = (struct spate_squeeze){0};
    } else if (spate_squeeze_add(&rate->squeeze, sample, rate->gain, rate->path.smoothed_rtt)) {
        begin_contest(rate, sample->now, 0.6 * rate->peak);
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

/* A rival's overflow may have ended the start before its queue gave way. */
static void start_again_if_misled(struct spate_rate *rate, const struct spate_sample *sample)
{
    bool is_fresh = sample->now - rate->last_growth < 8 * round_seconds(rate, sample);
    if (rate->phase == SPATE_RATE_CRUISING && is_fresh && rate->contest_until == 0 &&
        found_rivals(rate)) {
        rate->phase = SPATE_RATE_STARTING;
        rate->boost = 1;
        rate->last_growth = sample->now;
    }
}

/* Returns false once the start is over, and the sample is still to be steered by. */
static bool start(struct spate_rate *rate, const struct spate_sample *sample, bool rose,
                  uint64_t counter)
{
    double target = spate_rate_target_queue(rate);
    bool has_rivals = found_rivals(rate);
    bool levelled = has_levelled(rate, sample, has_rivals ? 2 : 1.25);
    bool is_full = rose || sample->queue > target / 2;
    if (!is_full || (!is_too_lossy_for_tcp(rate) && !levelled)) {
        grow(rate, sample);
        if (!rose) {
            check_usual_loss(rate, sample, counter);
        }
        return true;
    }
    rate->phase = SPATE_RATE_CRUISING;
    if (has_rivals) {
        rate->loss.recent = (struct spate_tally){0};
        begin_contest(rate, sample->now, 0.5 * rate->peak);
    }
    return has_rivals;
}

static void steer(struct spate_rate *rate, const struct spate_sample *sample, uint64_t counter)
{
    bool rose = spate_loss_meter_add(&rate->loss, &sample->tally) == SPATE_LOSS_ROSE;
    start_again_if_misled(rate, sample);
    if (rate->phase == SPATE_RATE_STARTING && start(rate, sample, rose, counter)) {
        return;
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

/* Whatever the estimates say, the pace stays within a fixed multiple of what arrives. */
static void brake(struct spate_rate *rate, const struct spate_ack *ack)
{
    struct spate_tally *latest = &rate->latest;
    spate_tally_add(latest, &ack->tally);
    spate_tally_fade(latest, fmin(512, 32 / fmax(1 - spate_tally_loss(latest), 0.01)));
    if (1 - spate_tally_loss(latest) < LEAST_SURVIVAL && spate_tally_least_loss(latest) > 0.6) {
        double most =
            (latest->packets - latest->lost) / fmax(latest->seconds, 1e-4) / LEAST_SURVIVAL;
        rate->pace = fmin(rate->pace, most);
        rate->capacity = fmin(rate->capacity, most);
    }
}

/* Without steering, all loss is the path's. */
static void observe(struct spate_rate *rate, const struct spate_sample *sample)
{
    if (spate_loss_meter_add(&rate->loss, &sample->tally) == SPATE_LOSS_ROSE) {
        spate_loss_meter_accept(&rate->loss, &rate->loss.recent);
    }
}

void spate_rate_add(struct spate_rate *rate, const struct spate_ack *ack, uint64_t counter)
{
    /* While the ACKs were lost the sender may have stalled, which says nothing of the path. */
    if (ack->missed > 2 && ack->tally.seconds > 2 * rate->path.smoothed_rtt + SHORTEST_ROUND &&
        ack->tally.seconds > 2 * ack->tally.packets / rate->pace) {
        spate_path_resume(&rate->path, ack);
        return;
    }
    struct spate_sample sample;
    bool sampled = spate_path_add(&rate->path, ack, &sample);
    /* The very first packets may have waited for ARP. */
    if (rate->capacity == 0) {
        rate->first_rtt = fmin(rate->first_rtt, ack->rtt);
    }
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
            end_trial(rate, ack);
        } else {
            rate->pace = rate->trial.pace;
        }
        break;
    case SPATE_RATE_CONTESTING:
        contest(rate, ack);
        break;
    }
    brake(rate, ack);
    rate->pace = fmax(rate->pace, SPATE_SLOWEST_PACE);
}

void spate_rate_add_idle(struct spate_rate *rate, const struct spate_ack *ack)
{
    struct spate_sample sample = {.tally = ack->tally};
    sample.tally.seconds = ack->tally.packets / spate_rate_expected(rate);
    observe(rate, &sample);
    spate_path_add_rtt(&rate->path, ack->rtt);
    spate_path_resume(&rate->path, ack);
    if (rate->phase == SPATE_RATE_ON_TRIAL) {
        rate->phase = SPATE_RATE_CRUISING;
        rate->pace = fmax(rate->pace, rate->capacity);
    }
}

void spate_rate_note_drops(struct spate_rate *rate, double now, bool at_lead)
{
    rate->tight_until = now + TIGHT_SECONDS;
    if (rate->phase == SPATE_RATE_CONTESTING) {
        rate->phase = SPATE_RATE_CRUISING;
    }
    /* The window guards only the lead's socket. The others' have to be spared by the pace. */
    bool is_news = now > rate->eased + 2 * (rate->path.smoothed_rtt + SHORTEST_ROUND);
    if (!at_lead && is_news && rate->phase != SPATE_RATE_FIXED && rate->capacity > 0) {
        rate->eased = now;
        rate->capacity = 0.8 * fmin(rate->capacity, rate->pace);
        rate->ceiling = rate->capacity;
        rate->ceiling_until = now + 0.05 + 4 * rate->path.smoothed_rtt;
        rate->pace = rate->capacity;
        rate->phase = SPATE_RATE_CRUISING;
    }
}

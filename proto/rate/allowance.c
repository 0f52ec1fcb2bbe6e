/* What the controller's findings allow: how much queue, how long a burst, how much in flight. */
#include <math.h>

#include "proto/quantity.h"
#include "proto/rate/control.h"

/* Packets that have arrived and wait for an ACK, on average. */
static const double HELD_BY_ACKS = 6;
static const double SHORTEST_TARGET = 0.002; /* below this, hosts add more delay than queues */

double spate_rate_expected(const struct spate_rate *rate)
{
    return rate->capacity > 0 ? fmin(rate->pace, rate->capacity * 1.25) : rate->pace;
}

double spate_rate_target_queue(const struct spate_rate *rate)
{
    double capacity = fmax(rate->capacity, SPATE_SLOWEST_PACE);
    double usual = spate_clamp(rate->path.base_rtt / 16, 0.0015, 0.025);
    /* A sender that has lost over a third of its rate tolerates more, which evens out the shares of
     * several. */
    double yielded = fmax(1, pow(rate->peak / capacity / 1.5, 4));
    double room = rate->full_queue > SHORTEST_TARGET ? rate->full_queue : INFINITY;
    usual = fmin(usual, fmax(room / 4, SHORTEST_TARGET));
    double target = fmin(fmin(usual * yielded, usual + 0.02) + 3 * rate->path.jitter, 0.75 * room);
    return fmax(target, 3 / capacity);
}

double spate_rate_burst(const struct spate_rate *rate)
{
    bool buffer_is_tight = rate->ceiling_until > 0 || rate->phase == SPATE_RATE_CONTESTING;
    return spate_clamp(buffer_is_tight ? 0 : rate->path.deepest_queue / 2, 0.0004, 0.002);
}

uint64_t spate_rate_window(const struct spate_rate *rate, double now, uint32_t buffer)
{
    const struct spate_path *path = &rate->path;
    bool is_fixed = rate->phase == SPATE_RATE_FIXED;
    double growth = is_fixed ? 0 : rate->boost;
    /* Whatever is not on the wire may be in the receiver's socket. */
    if (now < rate->tight_until) {
        return (uint64_t)(fmax(buffer, SPATE_FIRST_WINDOW) +
                          (1 + growth) * rate->capacity * path->least_rtt);
    }
    double slack = SPATE_FIRST_WINDOW + fmin(2 * path->blackout, 10 * spate_rate_expected(rate));
    if (rate->phase == SPATE_RATE_CONTESTING) {
        return (uint64_t)fmax(rate->contest.window + HELD_BY_ACKS, slack - SPATE_FIRST_WINDOW);
    }
    double rate_allowed = (2 + growth) * rate->capacity;
    double delay_allowed = is_fixed ? 0.125 : spate_rate_target_queue(rate) + 0.01;
    double queued = fmin(fmax(buffer, slack), slack + rate_allowed * delay_allowed);
    return (uint64_t)(queued + rate_allowed * (path->base_rtt + 3 * path->jitter));
}

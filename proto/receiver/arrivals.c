#include "proto/receiver/arrivals.h"

#include <string.h>

#include "proto/quantity.h"

static const uint64_t LONGEST_LATENESS_NS = SPATE_SECOND;
static const uint64_t FADE_INTERVAL_NS = SPATE_SECOND;

static uint64_t *word(struct spate_arrivals *arrivals, uint64_t counter)
{
    return &arrivals->seen[counter % SPATE_REPLAY_WINDOW / 64];
}

static uint64_t bit(uint64_t counter)
{
    return UINT64_C(1) << (counter % 64);
}

static void count(struct spate_arrivals *arrivals, uint64_t packets, bool lost)
{
    arrivals->settled += packets;
    arrivals->packets += packets;
    arrivals->lost += lost ? packets : 0;
    arrivals->loss_runs += lost && !arrivals->in_run;
    arrivals->in_run = lost;
}

static void settle_through(struct spate_arrivals *arrivals, uint64_t last)
{
    while (arrivals->settled < spate_min(last, arrivals->highest)) {
        uint64_t counter = arrivals->settled + 1;
        count(arrivals, 1, !(*word(arrivals, counter) & bit(counter)));
    }
    if (arrivals->settled < last) {
        count(arrivals, last - arrivals->settled, true);
    }
}

static void advance(struct spate_arrivals *arrivals, uint64_t counter, uint64_t now_ns)
{
    if (arrivals->highest == 0) {
        arrivals->settled = counter - 1;
        arrivals->settled_ns = now_ns;
    }
    settle_through(arrivals, spate_excess(counter, SPATE_REPLAY_WINDOW));
    if (counter - arrivals->highest >= SPATE_REPLAY_WINDOW) {
        memset(arrivals->seen, 0, sizeof arrivals->seen);
    } else {
        for (uint64_t skipped = arrivals->highest + 1; skipped < counter; skipped++) {
            *word(arrivals, skipped) &= ~bit(skipped);
        }
    }
    arrivals->highest = counter;
    arrivals->highest_ns = now_ns;
}

bool spate_arrivals_add(struct spate_arrivals *arrivals, uint64_t counter, uint64_t now_ns)
{
    if (counter > arrivals->highest) {
        advance(arrivals, counter, now_ns);
    } else if (counter == 0 || arrivals->highest - counter >= SPATE_REPLAY_WINDOW ||
               *word(arrivals, counter) & bit(counter)) {
        return false;
    } else if (counter <= arrivals->settled && !arrivals->expects_late) {
        uint64_t lag_ns = now_ns - arrivals->settled_ns;
        lag_ns = spate_min(lag_ns + lag_ns / 4 + 100 * SPATE_US, LONGEST_LATENESS_NS);
        arrivals->lateness_ns = spate_max(arrivals->lateness_ns, lag_ns);
        arrivals->lateness_set_ns = now_ns;
    }
    *word(arrivals, counter) |= bit(counter);
    spate_arrivals_settle(arrivals, now_ns);
    return true;
}

bool spate_arrivals_await(const struct spate_arrivals *arrivals, uint64_t counter)
{
    return counter > arrivals->highest ||
           (counter > arrivals->settled - arrivals->packets &&
            !(arrivals->seen[counter % SPATE_REPLAY_WINDOW / 64] & bit(counter)));
}

void spate_arrivals_settle(struct spate_arrivals *arrivals, uint64_t now_ns)
{
    if (now_ns - arrivals->lateness_set_ns > FADE_INTERVAL_NS) {
        arrivals->lateness_ns -= arrivals->lateness_ns / 4;
        arrivals->lateness_set_ns = now_ns;
    }
    /* Twice, since the highest counter may be old enough to settle as well. */
    for (int i = 0; i < 2 && now_ns - arrivals->pending_ns >= arrivals->lateness_ns; i++) {
        if (arrivals->pending > arrivals->settled) {
            settle_through(arrivals, arrivals->pending);
            arrivals->settled_ns = arrivals->pending_ns;
        }
        arrivals->pending = arrivals->highest;
        arrivals->pending_ns = arrivals->highest_ns;
    }
}

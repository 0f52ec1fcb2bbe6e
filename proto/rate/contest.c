#include "proto/rate/contest.h"

#include <math.h>

static const double CUBIC_C = 0.4;
static const double CUBIC_BETA = 0.7;
/* One overflow can drop packets for this many round trips, as when a rival's slow start ends. */
static const double EVENT_ROUNDS = 3;
static const double LEAST_WINDOW = 16; /* more than one ACK's worth */

bool spate_squeeze_add(struct spate_squeeze *squeeze, const struct spate_sample *sample,
                       double gain, double rtt)
{
    if (squeeze->rate_before == 0) {
        squeeze->rate_before = sample->arrival_rate;
    }
    squeeze->withheld += (1 - gain) * sample->tally.seconds;
    if (sample->queue < 0.75 * squeeze->longest || squeeze->withheld < 0) {
        squeeze->longest = 0;
        squeeze->withheld = 0;
    }
    squeeze->longest = fmax(squeeze->longest, sample->queue);
    double not_yet_seen = (1 - gain) * (rtt + sample->tally.seconds);
    return sample->arrival_rate < 0.8 * squeeze->rate_before &&
           squeeze->withheld > 0.5 * squeeze->longest + 1.5 * not_yet_seen;
}

void spate_contest_begin(struct spate_contest *contest, double claim, double most, double rtt)
{
    *contest = (struct spate_contest){.window = fmax(claim * rtt, LEAST_WINDOW),
                                      .claim = claim,
                                      .keep = 0.6 * claim,
                                      .most = most};
}

static void back_off(struct spate_contest *contest, const struct spate_ack *ack)
{
    bool is_soon = contest->claim == 0 && ack->now - contest->epoch < 2 * EVENT_ROUNDS * ack->rtt;
    contest->losses_in_a_row = is_soon ? contest->losses_in_a_row + 1 : 1;
    contest->claim = 0;
    contest->plateau = contest->window;
    /* Which flow a full queue drops from is luck, and a run of bad luck must not starve this one.
     */
    double kept = is_soon ? 0 : fmin(contest->window, contest->keep * ack->rtt);
    contest->window = fmax(fmax(contest->window * CUBIC_BETA, kept), LEAST_WINDOW);
    contest->reno = contest->window;
    contest->epoch = ack->now;
}

static void grow(struct spate_contest *contest, const struct spate_ack *ack)
{
    double rounds = ack->tally.packets / contest->window;
    if (contest->claim > 0) {
        contest->window = fmax(contest->window + rounds, contest->claim * ack->rtt);
        return;
    }
    double to_plateau = cbrt(contest->plateau * (1 - CUBIC_BETA) / CUBIC_C);
    double past_plateau = ack->now - contest->epoch - to_plateau;
    double cubic = contest->plateau + CUBIC_C * pow(past_plateau, 3);
    contest->reno += rounds * 3 * (1 - CUBIC_BETA) / (1 + CUBIC_BETA);
    double goal = fmax(fmax(cubic, contest->reno), contest->window);
    contest->window = fmin(goal, contest->window + ack->tally.packets / 2);
}

void spate_contest_add(struct spate_contest *contest, const struct spate_ack *ack, bool has_room)
{
    if (ack->tally.lost > 0 && ack->now - contest->epoch > EVENT_ROUNDS * ack->rtt) {
        back_off(contest, ack);
    } else if (has_room) {
        contest->window += ack->tally.packets / 16;
    } else if (contest->claim > 0 || contest->window < contest->most * ack->rtt) {
        /* A full queue drops TCP's bursts sooner than paced packets, so loss alone is no limit. */
        grow(contest, ack);
    }
}

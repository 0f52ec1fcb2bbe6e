#include "proto/rate/path.h"

#include <math.h>

/* Anything shorter measures the hosts' schedulers more than the path. */
static const double SHORTEST_SAMPLE = 0.004;
static const double FEWEST_PACKETS = 8;
static const double PACKETS_PER_ACK = 16;
static const double LONGEST_BLACKOUT = 4096;
static const double BLACKOUT_HALF_LIFE = 65536;

void spate_path_init(struct spate_path *path, double base_rtt)
{
    *path = (struct spate_path){
        .least_rtt = base_rtt,
        .base_rtt = base_rtt,
        .smoothed_rtt = base_rtt,
        .latest_rtt = base_rtt,
    };
}

static void open_sample(struct spate_path *path, const struct spate_ack *ack)
{
    path->opening = *ack;
    path->sample_rtt = INFINITY;
    path->tally = (struct spate_tally){0};
}

void spate_path_add_rtt(struct spate_path *path, double rtt)
{
    path->least_rtt = fmin(path->least_rtt, rtt);
    path->base_rtt = fmin(path->base_rtt, rtt);
    path->deepest_queue = fmax(path->deepest_queue, rtt - path->base_rtt);
    path->smoothed_rtt += (rtt - path->smoothed_rtt) / 4;
    /* Capped, so that one stall or one step in the delay is not taken for jitter. */
    double step = fmin(fabs(rtt - path->latest_rtt), 4 * path->jitter + 0.001);
    path->jitter += (step - path->jitter) / 16;
    path->latest_rtt = rtt;
    path->sample_rtt = fmin(path->sample_rtt, rtt);
}

static void add_blackout(struct spate_path *path, const struct spate_ack *ack)
{
    double covered = ack->tally.packets;
    double missed = (double)ack->missed;
    double unheard = missed * fmax(PACKETS_PER_ACK, covered / (missed + 1));
    double blackout = ack->tally.lost / fmax(1, ack->tally.runs) + unheard;
    path->blackout = fmax(fmin(blackout, LONGEST_BLACKOUT),
                          path->blackout * exp2(-covered / BLACKOUT_HALF_LIFE));
}

void spate_path_resume(struct spate_path *path, const struct spate_ack *ack)
{
    add_blackout(path, ack);
    open_sample(path, ack);
}

bool spate_path_add(struct spate_path *path, const struct spate_ack *ack,
                    struct spate_sample *sample)
{
    spate_path_add_rtt(path, ack->rtt);
    add_blackout(path, ack);
    if (path->opening.counter == 0) {
        open_sample(path, ack);
        return false;
    }
    spate_tally_add(&path->tally, &ack->tally);

    double packets = (double)(ack->counter - path->opening.counter);
    double seconds = ack->arrived - path->opening.arrived;
    if (packets < FEWEST_PACKETS || seconds < fmax(SHORTEST_SAMPLE, path->base_rtt / 4)) {
        return false;
    }
    *sample = (struct spate_sample){
        .now = ack->now,
        .send_rate = packets / fmax(ack->sent - path->opening.sent, 1e-6),
        .arrival_rate = packets / seconds,
        .queue = path->sample_rtt - path->base_rtt,
        .tally = path->tally,
    };
    open_sample(path, ack);
    return true;
}

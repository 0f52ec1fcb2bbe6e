#include "proto/rate/path.h"

#include <math.h>

/* Anything shorter measures the hosts' schedulers more than the path. */
static const double SHORTEST_SAMPLE = 0.004;
static const double FEWEST_PACKETS = 8;

void spate_path_init(struct spate_path *path, double base_rtt)
{
    *path = (struct spate_path){
        .base_rtt = base_rtt,
        .smoothed_rtt = base_rtt,
        .latest_rtt = base_rtt,
    };
}

static void open_sample(struct spate_path *path, const struct spate_ack *ack)
{
    path->opening = *ack;
    path->least_rtt = INFINITY;
    path->tally = (struct spate_tally){0};
}

static void add_rtt(struct spate_path *path, double rtt)
{
    path->base_rtt = fmin(path->base_rtt, rtt);
    path->smoothed_rtt += (rtt - path->smoothed_rtt) / 4;
    /* Capped, so that one stall or one step in the delay is not taken for jitter. */
    double step = fmin(fabs(rtt - path->latest_rtt), 4 * path->jitter + 0.001);
    path->jitter += (step - path->jitter) / 16;
    path->latest_rtt = rtt;
    path->least_rtt = fmin(path->least_rtt, rtt);
}

bool spate_path_add(struct spate_path *path, const struct spate_ack *ack,
                    struct spate_sample *sample)
{
    add_rtt(path, ack->rtt);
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
        .queue = path->least_rtt - path->base_rtt,
        .tally = path->tally,
    };
    open_sample(path, ack);
    return true;
}

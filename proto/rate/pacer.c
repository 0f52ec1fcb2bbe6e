#include "proto/rate/pacer.h"

#include <math.h>

#include "proto/quantity.h"

static const double LONGEST_BURST = 44; /* one segmentation offload */
/* A wake-up that comes this late costs no throughput. */
static const double CATCH_UP_SECONDS = 0.008;

bool spate_pacer_allows(struct spate_pacer *pacer, uint64_t now_ns, double pace)
{
    double earned = spate_seconds(now_ns - pacer->updated_ns) * pace;
    pacer->credit = fmin(pacer->credit + earned, pace * CATCH_UP_SECONDS);
    pacer->updated_ns = now_ns;
    return pacer->credit >= 0;
}

void spate_pacer_spend(struct spate_pacer *pacer, double packets)
{
    pacer->credit -= packets;
}

uint64_t spate_pacer_deadline(const struct spate_pacer *pacer, double pace, double burst_seconds)
{
    double burst = spate_clamp(pace * burst_seconds, 1, LONGEST_BURST);
    return pacer->updated_ns + spate_ns(fmax(0, burst - 1 - pacer->credit) / pace) + SPATE_US;
}

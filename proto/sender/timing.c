#include "proto/sender/timing.h"

#include <math.h>

/* So few may all speak at once. */
enum { SMALL_GROUP = 32 };

static uint32_t microseconds(double seconds)
{
    return (uint32_t)(fmin(seconds, 60) * 1e6);
}

void spate_timing_choose(uint32_t receivers, double rtt, double packet, Spate__Wire__Timing *timing)
{
    double quiet = 0.003 + 8 * packet;
    spate__wire__timing__init(timing);
    timing->rtt_us = microseconds(rtt);
    timing->quiet_us = microseconds(quiet);
    /* A report is a twelfth of a data packet, so this is a third of a percent. */
    timing->keepalive_ms = (uint32_t)(fmin(0.25 + 24 * packet * receivers, 600) * 1e3);
    if (receivers > SMALL_GROUP) {
        /* Long enough for the first few NACKs to be answered before the rest are due. */
        timing->nack_window_us = microseconds(log(receivers) * 0.6 * (rtt + quiet + 16 * packet));
        timing->spread_us = microseconds(receivers * fmax(100e-6, packet / 2));
    }
}

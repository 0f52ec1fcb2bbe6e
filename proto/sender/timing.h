/* How often receivers may speak, so that feedback stays a small share of the data however many
 * they are. */
#ifndef SPATE_PROTO_SENDER_TIMING_H
#define SPATE_PROTO_SENDER_TIMING_H

#include <stdint.h>

#include "proto/schema/wire.pb-c.h"

/* `packet` is the time from one data packet to the next, 0 if not yet known. Both are seconds. */
void spate_timing_choose(uint32_t receivers, double rtt, double packet,
                         Spate__Wire__Timing *timing);

#endif

/* The limits of a job's options, which the command line, the configuration and the engine share. */
#ifndef SPATE_DAEMON_JOBS_LIMITS_H
#define SPATE_DAEMON_JOBS_LIMITS_H

#include "proto/preview/edition.h"
#include "proto/sender/sender.h"

#define SPATE_LEAST_MTU 200U
#define SPATE_LARGEST_MTU 9000U
#define SPATE_HIGHEST_RATE UINT64_C(100000000000)
#define SPATE_LONGEST_TIME_MS (UINT64_C(30) * 24 * 3600 * 1000)
#define SPATE_HEAVIEST_LOSS 0.9
#define SPATE_MOST_BPP 1000.0

#endif

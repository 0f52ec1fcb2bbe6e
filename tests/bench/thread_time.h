#ifndef SPATE_BENCH_THREAD_TIME_H
#define SPATE_BENCH_THREAD_TIME_H

#include <time.h>

static inline double thread_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

#endif

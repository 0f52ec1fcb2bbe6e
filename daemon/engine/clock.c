#include "daemon/engine/clock.h"

#include <errno.h>
#include <stdbool.h>
#include <sys/eventfd.h>
#include <time.h>
#include <unistd.h>

#include "proto/quantity.h"

/* It takes four. The rest are for other threads, which may open some meanwhile. */
enum { LOOP_DESCRIPTORS = 8 };

uint64_t spate_clock_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * SPATE_SECOND + (uint64_t)now.tv_nsec;
}

/* libevent 2.1 ends the process if it cannot make its signal pipe, so we try for room first. */
static bool has_descriptors_for_a_loop(void)
{
    int spare[LOOP_DESCRIPTORS];
    size_t count = 0;
    while (count < LOOP_DESCRIPTORS && (spare[count] = eventfd(0, EFD_CLOEXEC)) >= 0) {
        count++;
    }
    for (size_t i = 0; i < count; i++) {
        close(spare[i]);
    }
    return count == LOOP_DESCRIPTORS;
}

static void do_nothing(evutil_socket_t fd, short what, void *context)
{
    (void)fd;
    (void)what;
    (void)context;
}

/* A loop's first timer allocates room for eight, which it keeps. No engine has more. */
static bool make_room_for_timers(struct event_base *loop)
{
    struct event *timer = evtimer_new(loop, do_nothing, NULL);
    bool has_room = timer && evtimer_add(timer, &(struct timeval){0}) == 0;
    spate_event_free(timer);
    return has_room;
}

struct event_base *spate_precise_loop_new(int more_flags)
{
    struct event_config *config = has_descriptors_for_a_loop() ? event_config_new() : NULL;
    if (!config) {
        return NULL;
    }
    event_config_set_flag(config, EVENT_BASE_FLAG_PRECISE_TIMER | EVENT_BASE_FLAG_NO_CACHE_TIME |
                                      more_flags);
    struct event_base *loop = event_base_new_with_config(config);
    event_config_free(config);
    if (loop && !make_room_for_timers(loop)) {
        event_base_free(loop);
        errno = ENOMEM;
        return NULL;
    }
    return loop;
}

void spate_timer_set(struct event *timer, uint64_t deadline_ns)
{
    if (deadline_ns == SPATE_NEVER) {
        evtimer_del(timer);
        return;
    }
    uint64_t wait_us = (spate_excess(deadline_ns, spate_clock_ns()) + SPATE_US - 1) / SPATE_US;
    struct timeval wait = {(time_t)(wait_us / 1000000), (suseconds_t)(wait_us % 1000000)};
    evtimer_add(timer, &wait);
}

void spate_event_free(struct event *event)
{
    if (event) {
        event_free(event);
    }
}

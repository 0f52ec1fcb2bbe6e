/* The engine's clock, and timers set by it. */
#ifndef SPATE_DAEMON_CLOCK_H
#define SPATE_DAEMON_CLOCK_H

#include <event2/event.h>
#include <stdint.h>

uint64_t spate_clock_ns(void);

/* A loop whose timers are finer than a millisecond, as pacing needs, and measured from the real
 * time. Returns NULL, and sets errno, if it cannot be made. */
struct event_base *spate_precise_loop_new(int more_flags);

/* Sets the timer for a time on that clock, or clears it for SPATE_NEVER. A time that has passed
 * fires on the loop's next turn, after it has looked at its sockets. */
void spate_timer_set(struct event *timer, uint64_t deadline_ns);

/* Frees an event, or does nothing with NULL. */
void spate_event_free(struct event *event);

#endif

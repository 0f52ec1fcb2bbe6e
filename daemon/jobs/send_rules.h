/* Which options of a send go together, and their ranges. */
#ifndef SPATE_DAEMON_JOBS_SEND_RULES_H
#define SPATE_DAEMON_JOBS_SEND_RULES_H

#include <stdbool.h>

#include "proto/error.h"
#include "proto/schema/control.pb-c.h"

/* Looks at neither addresses nor keys, so a client can call it before it opens anything. */
int spate_send_check_options(const Spate__Control__Send *request, struct spate_failure *err);

/* Refuses a time past the limit of 30 days, naming the option. */
int spate_job_check_time(const char *option, uint64_t ms, struct spate_failure *err);

bool spate_send_has_budget(const Spate__Control__Send *request);

/* That a one-way transfer is sized for, unless it is told. */
double spate_send_usual_loss(const Spate__Control__Send *request);

/* Takes "noisy", "soft" or "plain" in any letter case. NULL is the last. */
int spate_job_read_link(const char *name, Spate__Control__Link *link, struct spate_failure *err);
int spate_job_check_link(Spate__Control__Link link, struct spate_failure *err);

#endif

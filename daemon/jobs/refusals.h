/* Transfers under our key that a receiver does not take. Each is told of once. Being on this list
 * bars nothing, or a forged offer could bar the genuine one with the same id. */
#ifndef SPATE_DAEMON_JOBS_REFUSALS_H
#define SPATE_DAEMON_JOBS_REFUSALS_H

#include "daemon/jobs/base.h"

#define SPATE_MOST_REFUSALS 256U

struct spate_refusal {
    struct spate_voice voice; /* in which the sender is told */
    uint64_t reports;
    uint64_t report_ns; /* when the next may go */
};

/* All zero has refused none. */
struct spate_refusals {
    struct spate_refusal list[SPATE_MOST_REFUSALS];
    uint64_t count;
    uint64_t quiet_ns; /* when the notices so far will have been paid for */
    uint64_t latest_ns;
    struct spate_failure latest; /* the notice for that one */
};

struct spate_refusal *spate_refusals_find(struct spate_refusals *refusals,
                                          const struct spate_id *transfer);

/* Without a notice. */
struct spate_refusal *spate_refusals_add(struct spate_refusals *refusals,
                                         const struct spate_id *transfer);

/* With a notice of that kind, unless the transfer has had one or there have been very many. */
struct spate_refusal *spate_refusals_note(struct spate_refusals *refusals, struct spate_job *job,
                                          const char *kind, const struct spate_id *transfer,
                                          const union spate_address *from,
                                          const struct spate_failure *why);

/* Call it for each offer. Tells the sender why, a few times at most. */
void spate_refusal_report(struct spate_refusal *refusal, struct spate_job *job, const uint8_t *key,
                          uint32_t frame_bytes, const union spate_address *to,
                          struct spate_failure *why);

#endif

/* Spate datagrams that a receiver cannot open. They get no answer, but they may be the reason that
 * nothing arrives, so the user is told. */
#ifndef SPATE_DAEMON_JOBS_STRANGERS_H
#define SPATE_DAEMON_JOBS_STRANGERS_H

#include "daemon/jobs/base.h"

enum spate_stranger_kind { SPATE_OTHER_KEY, SPATE_OTHER_VERSION, SPATE_STRANGER_KINDS };

/* All zero has met none. */
struct spate_strangers {
    struct {
        uint64_t heard_ns;
        uint64_t told_ns;
        union spate_address from;
    } kinds[SPATE_STRANGER_KINDS];
};

/* Tells of each kind at most once a minute. */
void spate_strangers_note(struct spate_strangers *strangers, struct spate_job *job,
                          enum spate_stranger_kind kind, const union spate_address *from);

/* Says that nothing has been heard, unless strangers have, of which the user knows. */
void spate_strangers_hint(const struct spate_strangers *strangers, struct spate_job *job);

/* Explains why nothing of ours has come since since_ns. */
void spate_strangers_explain(const struct spate_strangers *strangers, uint64_t since_ns,
                             uint64_t timeout_ns, struct spate_failure *why);

#endif

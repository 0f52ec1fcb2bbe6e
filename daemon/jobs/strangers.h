/* Spate datagrams that a job cannot open. They get no answer, but they may be the reason that
 * nothing arrives, so the user is told. */
#ifndef SPATE_DAEMON_JOBS_STRANGERS_H
#define SPATE_DAEMON_JOBS_STRANGERS_H

#include "daemon/net/udp.h"

struct spate_job;

enum spate_stranger_kind {
    SPATE_OTHER_KEY,
    SPATE_OTHER_VERSION,
    SPATE_WITH_LINK,
    SPATE_WITHOUT_LINK,
    SPATE_SOFT_VALUES,
    SPATE_TOO_DAMAGED,
    SPATE_STRANGER_KINDS,
};

/* All zero has met none. */
struct spate_strangers {
    struct {
        uint64_t heard_ns;
        uint64_t told_ns;
        union spate_address from;
    } kinds[SPATE_STRANGER_KINDS];

    /* The latest datagram that was searched for a link's label, and the speaker last found. */
    uint64_t searched_ns;
    uint32_t speaker; /* plus 1 */

    uint64_t undecoded; /* frames of strangers on a link, since one was authentic */
};

/* Tells of each kind at most once a minute. */
void spate_strangers_note(struct spate_strangers *strangers, struct spate_job *job,
                          enum spate_stranger_kind kind, const union spate_address *from);

/* On a plain link, takes a datagram that is no sealed frame. Returns whether it is a slice. */
bool spate_strangers_search(struct spate_strangers *strangers, struct spate_job *job,
                            const struct spate_datagram *datagram);

/* Says that nothing has been heard, unless strangers have, of which the user knows. */
void spate_strangers_hint(const struct spate_strangers *strangers, struct spate_job *job);

/* Explains why nothing of ours has come since since_ns. */
void spate_strangers_explain(const struct spate_strangers *strangers, uint64_t since_ns,
                             uint64_t timeout_ns, struct spate_failure *why);

#endif

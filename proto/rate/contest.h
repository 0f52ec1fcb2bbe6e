/* Holds a fair share against flows that fill the buffer. Steering by delay would yield them the
 * whole link, so while they last the sender keeps a window by CUBIC's rules (RFC 9438). */
#ifndef SPATE_PROTO_CONTEST_H
#define SPATE_PROTO_CONTEST_H

#include <stdbool.h>
#include <stdint.h>

#include "proto/rate/path.h"

/* Watches a queue that the sender is yielding to, to tell whose it is. All zero is none. */
struct spate_squeeze {
    double rate_before; /* at which packets arrived as it began */
    double longest;     /* the queue, in seconds */
    double withheld;    /* seconds of the link's time that the sender has left unused */
};

/* Takes a sample that answers a pace of `gain` times the arrival rate. Returns true once the queue
 * has outlasted what that would drain of the sender's own. */
bool spate_squeeze_add(struct spate_squeeze *squeeze, const struct spate_sample *sample,
                       double gain, double rtt);

struct spate_contest {
    double window;            /* packets */
    double claim;             /* packets a second to hold until the first loss; then 0 */
    double keep;              /* packets a second that a lone loss does not take away */
    double most;              /* it does not grow past this rate while there is a queue */
    double plateau;           /* the window at the last loss */
    double reno;              /* the window that Reno would have */
    double epoch;             /* when that loss was */
    unsigned losses_in_a_row; /* with hardly a pause between them */
};

void spate_contest_begin(struct spate_contest *contest, double claim, double most, double rtt);

/* `has_room` is whether the ACK met no queue, so that nobody loses by quicker growth. */
void spate_contest_add(struct spate_contest *contest, const struct spate_ack *ack, bool has_room);

#endif

/* Divides a rate among transfers: equally, except that what one cannot use goes to the others. */
#ifndef SPATE_PROTO_RATE_SHARES_H
#define SPATE_PROTO_RATE_SHARES_H

#include <stdbool.h>
#include <stdint.h>

struct spate_claim {
    struct spate_claim *next; /* in a list that the caller makes */
    double share_bps;         /* INFINITY while nothing limits it */

    bool is_deaf; /* it comes one-way, and takes what it takes */
    bool is_settled;
    double wanted_bps;
    double used_bps; /* the recent peak */
    uint64_t began_ns;
    uint64_t noted_ns;
    uint64_t noted_bytes;
};

void spate_claim_init(struct spate_claim *claim, bool is_deaf, uint64_t now_ns);

/* Takes the bytes that have passed in all, and the share that was lately lost before the count. */
void spate_claim_note(struct spate_claim *claim, uint64_t wire_bytes, double loss, uint64_t now_ns);

/* Judges what it wants by how much of its share it has used, and lifts that share. */
void spate_claim_renew(struct spate_claim *claim, uint64_t now_ns);

/* Lowers the shares so that they add up to the limit at most. Call it for each limit that the
 * claims are under, from the narrowest list to the widest. */
void spate_shares_divide(double limit_bps, struct spate_claim *first);

#endif

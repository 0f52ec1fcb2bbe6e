/* Throughput and delay of hybrid ARQ with ideal codes on block fading. Feedback is instant and
 * never lost, and a word that its last burst leaves undecoded is started afresh. */
#ifndef SPATE_CODEC_FADING_RENEWAL_H
#define SPATE_CODEC_FADING_RENEWAL_H

#include <stdbool.h>

#include "codec/fading/slot.h"

struct spate_renewal {
    double throughput; /* in bits a symbol */
    double delay;      /* in slots, for each word that is delivered; infinite if none is */
    double variance;   /* of the delay */
};

/* undecoded[m] is the chance that m + 1 bursts are too few. The rate is that of the whole word. */
struct spate_renewal spate_renewal_of(const double *undecoded, uint32_t bursts, double rate);

enum spate_retry {
    SPATE_RETRY_INCREMENTS, /* a burst at a time, until the receiver has enough */
    SPATE_RETRY_NORMAL,     /* the same, by the normal approximation */
    SPATE_RETRY_CHERNOFF,   /* and by the Chernoff bound */
    SPATE_RETRY_ONE_SLOT,   /* plain ARQ, with a word in each slot */
    SPATE_RETRY_ALL_SLOTS,  /* plain ARQ, with a word over as many slots as there are bursts */
};

/* What endlessly long random codes achieve. False when memory is short. */
bool spate_renewal_bound(struct spate_fading fading, enum spate_retry retry, uint32_t bursts,
                         double rate, struct spate_renewal *renewal);

#endif

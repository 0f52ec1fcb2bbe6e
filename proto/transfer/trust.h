/* The senders whose signatures a receiver asks for. */
#ifndef SPATE_PROTO_TRUST_H
#define SPATE_PROTO_TRUST_H

#include <stdbool.h>
#include <string.h>

#include "proto/transfer/offer.h"

#define SPATE_MAX_TRUSTED 64U

/* With none, it takes any transfer. */
struct spate_trust {
    uint8_t signers[SPATE_MAX_TRUSTED][SPATE_SIGNER_BYTES];
    size_t count;
};

/* Whether one of the public keys begins with these bytes. */
static inline bool spate_trust_has(const struct spate_trust *trust, const uint8_t *signer,
                                   size_t length)
{
    for (size_t i = 0; i < trust->count; i++) {
        if (memcmp(trust->signers[i], signer, length) == 0) {
            return true;
        }
    }
    return false;
}

#endif

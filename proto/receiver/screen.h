/* Decides from its announcements whether a transfer may be taken on, and allocates nothing. */
#ifndef SPATE_PROTO_SCREEN_H
#define SPATE_PROTO_SCREEN_H

#include "proto/transfer/signature.h"
#include "proto/transfer/trust.h"

#define SPATE_SCREEN_CREDENTIALS 16U

/* A signature may come in the frame before its offer. All zero has heard none. */
struct spate_screen {
    struct spate_credential {
        struct spate_id transfer;
        uint8_t signer[SPATE_SIGNER_BYTES];
        struct spate_signature signature;
    } credentials[SPATE_SCREEN_CREDENTIALS];
    uint64_t count;
};

/* Returns 1 and fills *offer if it may, or 0 if that cannot be told yet. Otherwise returns
 * SPATE_FAULT_PROTOCOL, or fills *offer all the same and returns SPATE_FAULT_UNTRUSTED. */
int spate_screen_hear(struct spate_screen *screen, const struct spate_trust *trust,
                      const uint8_t group_key[SPATE_GROUP_KEY_BYTES],
                      const struct spate_id *transfer, const Spate__Wire__Announce *announce,
                      struct spate_offer *offer, struct spate_failure *err);

#endif

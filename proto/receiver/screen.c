#include "proto/receiver/screen.h"

static struct spate_credential *find(struct spate_screen *screen, const struct spate_id *transfer)
{
    for (uint64_t i = 0; i < spate_min(screen->count, SPATE_SCREEN_CREDENTIALS); i++) {
        if (spate_id_equal(&screen->credentials[i].transfer, transfer)) {
            return &screen->credentials[i];
        }
    }
    return NULL;
}

/* Returns the transfer's latest, or NULL. */
static struct spate_credential *keep_credential(struct spate_screen *screen,
                                                const struct spate_id *transfer,
                                                const Spate__Wire__Announce *announce)
{
    struct spate_credential *kept = find(screen, transfer);
    if (announce->signer.len == SPATE_SIGNER_BYTES &&
        announce->offer_signature.len == SPATE_SIGNATURE_BYTES) {
        kept = kept ? kept : &screen->credentials[screen->count++ % SPATE_SCREEN_CREDENTIALS];
        kept->transfer = *transfer;
        memcpy(kept->signer, announce->signer.data, SPATE_SIGNER_BYTES);
        memcpy(kept->signature.bytes, announce->offer_signature.data, SPATE_SIGNATURE_BYTES);
    }
    return kept;
}

int spate_screen_hear(struct spate_screen *screen, const struct spate_trust *trust,
                      const uint8_t group_key[SPATE_GROUP_KEY_BYTES],
                      const struct spate_id *transfer, const Spate__Wire__Announce *announce,
                      struct spate_offer *offer, struct spate_failure *err)
{
    struct spate_credential *credential = keep_credential(screen, transfer, announce);
    if (!announce->offer) {
        return 0;
    }
    if (spate_offer_from_wire(announce->offer, offer, err) < 0) {
        return err->code;
    }
    offer->transfer = *transfer;
    if (!offer->is_signed) {
        return trust->count == 0
                   ? 1
                   : spate_fail(err, SPATE_FAULT_UNTRUSTED,
                                "the transfer is not signed, and the receiver has --trust; "
                                "send with --sign");
    }
    if (!credential) {
        return 0;
    }
    memcpy(offer->signer, credential->signer, SPATE_SIGNER_BYTES);
    if (trust->count > 0 && !spate_trust_has(trust, offer->signer, SPATE_SIGNER_BYTES)) {
        return spate_fail(
            err, SPATE_FAULT_UNTRUSTED,
            "the transfer is signed with a key that the receiver does not trust; sign with "
            "another, or give this one's .pub file to --trust");
    }
    ProtobufCBinaryData signature = {SPATE_SIGNATURE_BYTES, credential->signature.bytes};
    if (spate_offer_is_signed(offer, announce->offer, group_key, signature)) {
        return 1;
    }
    /* One from another frame may be that of the offer before it shrank. */
    return announce->offer_signature.len == 0
               ? 0
               : spate_fail(err, SPATE_FAULT_UNTRUSTED,
                            "its signature is forged; someone is misusing the group key, so change "
                            "that");
}

#include "daemon/jobs/terms.h"

#include <string.h>

enum { USUAL_INCOMING = 4 };

static int check_trusted(const Spate__Control__Receive *request, struct spate_failure *err)
{
    if (request->n_trusted > SPATE_MAX_TRUSTED) {
        return spate_fail(err, SPATE_FAULT_LIMIT, "at most %u senders can be trusted; list fewer",
                          SPATE_MAX_TRUSTED);
    }
    for (size_t i = 0; i < request->n_trusted; i++) {
        if (request->trusted[i].len != SPATE_SIGNER_BYTES) {
            return spate_fail(
                err, SPATE_FAULT_KEY,
                "a public key has %u bytes, not %zu; make one with `spate keygen --signing`",
                SPATE_SIGNER_BYTES, request->trusted[i].len);
        }
    }
    return 0;
}

int spate_terms_read(struct spate_terms *terms, const Spate__Control__Receive *request,
                     struct spate_failure *err)
{
    bool has_second = request->second_key.len > 0;
    if (spate_job_check_key(&request->key, err) < 0 ||
        (has_second && spate_job_check_key(&request->second_key, err) < 0) ||
        check_trusted(request, err) < 0) {
        return err->code;
    }
    if (request->max_incoming > SPATE_MOST_INCOMING) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "at most %u transfers come in at once; allow fewer", SPATE_MOST_INCOMING);
    }
    *terms = (struct spate_terms){
        .key_count = 1 + has_second,
        .trust.count = request->n_trusted,
        .most_running = request->max_incoming > 0 ? request->max_incoming : USUAL_INCOMING,
    };
    memcpy(terms->keys[0], request->key.data, SPATE_GROUP_KEY_BYTES);
    if (has_second) {
        memcpy(terms->keys[1], request->second_key.data, SPATE_GROUP_KEY_BYTES);
    }
    for (size_t i = 0; i < request->n_trusted; i++) {
        memcpy(terms->trust.signers[i], request->trusted[i].data, SPATE_SIGNER_BYTES);
    }
    return 0;
}

enum spate_open_result spate_terms_open(const struct spate_terms *terms,
                                        const struct spate_voice *voice,
                                        const struct spate_datagram *datagram,
                                        struct spate_frame_space *space,
                                        const Spate__Wire__Frame **frame, const uint8_t **key)
{
    uint8_t copy[SPATE_UDP_MAX_BYTES]; /* since the wrong key wipes what it is tried on */
    enum spate_open_result result = SPATE_OPEN_FORGED;
    for (unsigned i = 0;
         i < terms->key_count && result == SPATE_OPEN_FORGED && datagram->length <= sizeof copy;
         i++) {
        struct spate_seal seal;
        *key = terms->keys[i];
        memcpy(copy, datagram->bytes, datagram->length);
        spate_seal_init(&seal, *key, voice);
        result = spate_seal_open(&seal, copy, datagram->length, space, frame);
        sodium_memzero(&seal, sizeof seal);
    }
    return result;
}

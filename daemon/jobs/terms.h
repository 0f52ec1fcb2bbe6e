/* Whom a receiver listens to: the holders of a group key, or only the senders that it trusts. */
#ifndef SPATE_DAEMON_JOBS_TERMS_H
#define SPATE_DAEMON_JOBS_TERMS_H

#include "daemon/jobs/base.h"
#include "proto/transfer/trust.h"

/* Holds key material: wipe it after use. */
struct spate_terms {
    uint8_t keys[2][SPATE_GROUP_KEY_BYTES];
    unsigned key_count;
    struct spate_trust trust;
    unsigned most_running; /* transfers; further senders wait their turn */
};

/* Leaves *terms alone if it fails. */
int spate_terms_read(struct spate_terms *terms, const Spate__Control__Receive *request,
                     struct spate_failure *err);

/* As spate_seal_open, under each key in turn. Sets *key to the one that fits. */
enum spate_open_result spate_terms_open(const struct spate_terms *terms,
                                        const struct spate_voice *voice,
                                        const struct spate_datagram *datagram,
                                        struct spate_frame_space *space,
                                        const Spate__Wire__Frame **frame, const uint8_t **key);

#endif

/* One word of the link's code and the noise that it meets, to be decoded again and again at other
 * SNRs and by either decoder. */
#ifndef SPATE_SCHEMES_LDPC_TRIAL_H
#define SPATE_SCHEMES_LDPC_TRIAL_H

#include "codec/ldpc/ldpc.h"
#include "codec/ldpc/model.h"
#include "codec/random.h"

struct ldpc_setup {
    uint32_t payload_bytes;
    uint32_t coded_bytes;
    uint32_t erased_bytes; /* in one stretch, anywhere among those */
    enum spate_ldpc_input input;
};

enum ldpc_decoder { LDPC_FAST, LDPC_REFERENCE };

struct ldpc_trial;

/* Returns NULL when memory is short. */
struct ldpc_trial *ldpc_trial_new(const struct ldpc_setup *setup);
void ldpc_trial_free(struct ldpc_trial *trial);

void ldpc_trial_draw(struct ldpc_trial *trial, struct spate_random *random);

/* A wrong payload does not count as decoded. */
struct spate_ldpc_outcome ldpc_trial_decode(struct ldpc_trial *trial, enum ldpc_decoder decoder,
                                            double snr_db);

bool ldpc_trial_passes_gate(const struct ldpc_trial *trial, double information);

#endif

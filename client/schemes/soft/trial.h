/* One word of a rate-1/2 LDPC code and the noise that it meets, to be decoded again and again at
 * other SNRs and through other quantizers. */
#ifndef SPATE_SCHEMES_SOFT_TRIAL_H
#define SPATE_SCHEMES_SOFT_TRIAL_H

#include "codec/random.h"
#include "codec/soft/quantizer.h"

/* The link's code with its 8-bit decoder, and two of Liveris's with the reference decoder. */
enum soft_code { SOFT_CODE_SPATE, SOFT_CODE_REGULAR, SOFT_CODE_IRREGULAR };

struct soft_trial;

/* Returns NULL when memory is short. */
struct soft_trial *soft_trial_new(enum soft_code code);
void soft_trial_free(struct soft_trial *trial);

void soft_trial_draw(struct soft_trial *trial, struct spate_random *random);

/* The share of bits that the decoder leaves wrong. The quantizer may be NULL. */
double soft_trial_errors(struct soft_trial *trial, double snr_db,
                         const struct spate_quantizer *quantizer);

#endif

/* Reads the options of a send whose values have forms of their own. */
#ifndef SPATE_CLI_SEND_TERMS_H
#define SPATE_CLI_SEND_TERMS_H

#include "client/include/spate.h"
#include "proto/error.h"

/* Each takes NULL for an option that is not given, and returns 0 or SPATE_FAULT_INVALID. */

/* "10%" or "0-40%". */
int read_losses(const char *text, struct spate_send_options *options, struct spate_failure *err);

/* "64K"; or "0.5bpp" or "2bit/sample", whichever suits the flags. */
int read_budget(const char *text, struct spate_send_options *options, struct spate_failure *err);

/* --ber and --snr, either of which may be NULL. */
int read_noise(const char *ber, const char *snr, struct spate_send_options *options,
               struct spate_failure *err);

#endif

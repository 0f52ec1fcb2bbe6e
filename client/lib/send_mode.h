/* Which of a send's options go together, and the defaults that the engine leaves to its client. */
#ifndef SPATE_CLIENT_SEND_MODE_H
#define SPATE_CLIENT_SEND_MODE_H

#include "client/include/spate.h"
#include "proto/error.h"

/* Returns 0 or SPATE_FAULT_INVALID. */
int spate_send_mode_check(const struct spate_send_options *options, struct spate_failure *err);

/* The loss to size a one-way transfer for; otherwise 0. */
double spate_send_mode_loss(const struct spate_send_options *options);

#endif

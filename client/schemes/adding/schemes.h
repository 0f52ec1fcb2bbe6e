/* The rows for two senders whose signals add in the air. */
#ifndef SPATE_SCHEMES_ADDING_SCHEMES_H
#define SPATE_SCHEMES_ADDING_SCHEMES_H

#include "client/lab/scheme.h"

extern const struct scheme adding_encode, adding_sim;

#endif

/* The rows for the LDPC code of noisy links. */
#ifndef SPATE_SCHEMES_LDPC_SCHEMES_H
#define SPATE_SCHEMES_LDPC_SCHEMES_H

#include "client/lab/scheme.h"

extern const struct scheme ldpc_file_scheme, ldpc_sim, ldpc_design;

#endif

/* The schemes of `spate encode` that use the codes of a transfer. */
#ifndef SPATE_CODING_FILE_SCHEMES_H
#define SPATE_CODING_FILE_SCHEMES_H

#include "client/coding/coding.h"

extern const struct scheme parity_file_scheme, ldpc_file_scheme;

#endif

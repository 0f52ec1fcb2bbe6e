/* The row for parity files. */
#ifndef SPATE_SCHEMES_PARITY_SCHEMES_H
#define SPATE_SCHEMES_PARITY_SCHEMES_H

#include "client/coding/coding.h"

extern const struct scheme parity_file_scheme;

#endif

/* The rows for faster-than-Nyquist signalling. */
#ifndef SPATE_SCHEMES_FTN_H
#define SPATE_SCHEMES_FTN_H

#include "client/lab/scheme.h"

extern const struct scheme ftn_encode, ftn_sim, ftn_design;

#endif

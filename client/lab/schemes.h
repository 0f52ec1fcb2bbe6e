/* The table of schemes. */
#ifndef SPATE_LAB_SCHEMES_H
#define SPATE_LAB_SCHEMES_H

#include "client/lab/scheme.h"

/* NULL past the last. */
const struct scheme *scheme_at(enum use use, size_t index);

/* Returns NULL, and the best advice that there is, for a name that is not there. */
const struct scheme *scheme_find(enum use use, const char *name, struct spate_failure *err);

/* "sim", "design" or "encode". */
const char *use_name(enum use use);

#endif

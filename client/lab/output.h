/* A file that an experiment ends by writing. */
#ifndef SPATE_LAB_OUTPUT_H
#define SPATE_LAB_OUTPUT_H

#include <stddef.h>

#include "proto/error.h"

/* Finds out before the work what would go wrong after it. `ending` is such as ".svg". */
int output_check(const char *path, const char *ending, struct spate_failure *err);

/* Replaces the file whole, or leaves it as it was. */
int output_write(const char *path, const void *bytes, size_t length, struct spate_failure *err);

#endif

/* Belief propagation on one segment, a row at a time. */
#ifndef SPATE_CODEC_SYNDROME_PROPAGATE_H
#define SPATE_CODEC_SYNDROME_PROPAGATE_H

#include "codec/syndrome/checks.h"
#include "codec/syndrome/row.h"

/* Returns errors that explain the checks, a word for each column. Returns NULL if it found none, or
 * if the arena failed. */
const uint64_t *spate_find_errors(const struct spate_checks *checks,
                                  const struct spate_difference *difference,
                                  spate_row_update *update, struct spate_arena *arena);

#endif

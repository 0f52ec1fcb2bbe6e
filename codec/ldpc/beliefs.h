/* The reference decoder: sum-product in floating point on any matrix, with all checks updated at
 * once. Values are ln(P(0) / P(1)), one for each node. */
#ifndef SPATE_CODEC_LDPC_BELIEFS_H
#define SPATE_CODEC_LDPC_BELIEFS_H

#include <stdbool.h>

#include "codec/multiedge/matrix.h"

struct spate_beliefs;

/* The matrix must outlive it. Returns NULL when memory is short. Use free. */
struct spate_beliefs *spate_beliefs_new(const struct spate_matrix *matrix);

/* Forgets the last word, and takes the channel's values of the next. */
void spate_beliefs_start(struct spate_beliefs *beliefs, const double *llrs);

/* One iteration. Returns whether every bit is now decided and every check holds. */
bool spate_beliefs_pass(struct spate_beliefs *beliefs);

/* Exactly 0 for a bit of which nothing is known. It may be infinite. */
double spate_beliefs_llr(const struct spate_beliefs *beliefs, uint32_t node);

#endif

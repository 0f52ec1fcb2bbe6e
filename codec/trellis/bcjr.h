/* What a trellis says of each of its bits, given what is known of all the others: the exact
 * forward-backward algorithm of Bahl, Cocke, Jelinek and Raviv. */
#ifndef SPATE_CODEC_TRELLIS_BCJR_H
#define SPATE_CODEC_TRELLIS_BCJR_H

#include "codec/trellis/trellis.h"

#define SPATE_BCJR_CERTAIN 30.0F /* soft values are held within this, going in and coming out */

/* How many doubles of scratch memory a pass needs. */
size_t spate_bcjr_scratch(const struct spate_trellis *trellis, size_t steps);

/* `values` has a soft value for each input and then each output of each step, and 0 where nothing
 * is known. Each is replaced by its extrinsic value, to which it did not itself contribute. The
 * path may end in any state. */
void spate_bcjr(const struct spate_trellis *trellis, size_t steps, float *values, double *scratch);

#endif

/* Chunks as bursts of I/Q samples: see codec/radio/burst.h. A burst's payload is its header, two
 * bits to a sample, and then its body. */
#ifndef SPATE_CODING_BURSTS_H
#define SPATE_CODING_BURSTS_H

#include "client/coding/state.h"

void burst_write(struct coding *coding, unsigned output, const struct header *header,
                 const float complex *samples);

/* Passes over all that lies before the input's next burst, and reads its header. If there is none
 * and one `is_needed`, it fails. */
bool burst_find(struct coding *coding, unsigned input, bool is_needed);

/* Takes the burst that was found. */
void burst_read(struct coding *coding, struct chunk *chunk);

/* Peeks at so many samples, or what is left, and returns how many. Fails unless they are finite. */
size_t peek_samples(struct infile *file, size_t count, const float complex **samples);

/* How many come before the first NaN or infinity. */
size_t count_finite_samples(const float complex *samples, size_t count);

#endif

/* `spate channel IN OUT` for I/Q samples. */
#ifndef SPATE_CODING_CHANNEL_AIR_H
#define SPATE_CODING_CHANNEL_AIR_H

#include "client/coding/state.h"

/* Whether an option or the input's name says that it holds such samples. */
bool channel_is_air(const struct arguments *arguments);

void channel_air_run(struct coding *coding, const struct arguments *arguments);

#endif

/* Lays out one line of progress. No I/O. */
#ifndef SPATE_CLI_PROGRESS_BAR_H
#define SPATE_CLI_PROGRESS_BAR_H

#include <stddef.h>

#include "client/include/spate.h"

#define PROGRESS_BAR_BYTES 512U

/* The line takes at most `columns`. As they shrink, the least useful parts go first. It
 * heeds `stream`, and leaves out the loss for `one_way`. */
void progress_bar_format(const char *name, const struct spate_event *progress, size_t columns,
                         char line[PROGRESS_BAR_BYTES]);

#endif

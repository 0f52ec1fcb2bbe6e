/* Bounds a history folder, which gains a file for each destination. */
#ifndef SPATE_DAEMON_HISTORY_TRIM_H
#define SPATE_DAEMON_HISTORY_TRIM_H

#include "daemon/history/folder.h"

#define SPATE_MOST_DESTINATIONS 4096U
#define SPATE_MOST_HISTORY_BYTES (64U << 20)

/* Removes the least recently used destinations that are past the limits, but never this one. It
 * waits on the disk. What it fails to do is left for the next call. */
void spate_history_trim(const struct spate_history_file *kept);

#endif

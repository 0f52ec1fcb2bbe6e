/* Removes other stages of the area by the rule of docs/storage.md, and never a locked one. */
#ifndef SPATE_DAEMON_STALE_H
#define SPATE_DAEMON_STALE_H

#include "daemon/storage/stage.h"

/* Those that ours supersedes, that have been left for a week, or that hold nothing to resume. */
void spate_stale_sweep(const struct spate_stage *ours);

/* Then the oldest, until the disk has this much free; but none if all of them would not do. Returns
 * how much is free, or UINT64_MAX if the file system does not tell. */
uint64_t spate_stale_make_room(const struct spate_stage *ours, uint64_t needed_bytes);

#endif

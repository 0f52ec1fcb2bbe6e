/* Notices when a channel's folder is replaced, or the host that it sends to moves. A mount or a
 * resolver may never answer, so this has threads of its own, and nothing else waits for it. */
#ifndef SPATE_DAEMON_SERVICE_LOOKOUT_H
#define SPATE_DAEMON_SERVICE_LOOKOUT_H

#include "daemon/service/chore.h"
#include "daemon/service/folder.h"

struct spated_sighting {
    char path[PATH_MAX]; /* empty if there is nothing to look at */
    struct spated_folder_id expected;
    bool has_changed;
};

/* All zero is idle. */
struct spated_lookout {
    struct spated_chore folders;
    struct spated_sighting dir;
    struct spated_sighting outbox;

    struct spated_chore lookup;
    char name[PATH_MAX]; /* last looked up */
    char found[SPATE_ADDRESS_TEXT_MAX];
    uint64_t lookup_ns; /* when it is next due */
};

/* Sets the channel's destination after a change of configuration, or begins to look for it. */
void spated_lookout_apply(struct spated_channel *channel);

/* Call it about once a second. */
void spated_lookout_tend(struct spated_channel *channel);

#endif

/* The hidden folder in which a transfer's files are written until they are whole. Each user has a
 * partial area in the destination, with one locked stage in it for each transfer. */
#ifndef SPATE_DAEMON_STAGE_H
#define SPATE_DAEMON_STAGE_H

#include <dirent.h>

#include "proto/wire/seal.h"

#define SPATE_PARTIAL_PREFIX ".spate-partial"

struct spate_stage {
    int folder_fd; /* the destination; not owned */
    int area_fd;
    int fd;
    char area_name[32];
    char name[2 * SPATE_ID_BYTES + 1];
};

/* Touches nothing yet. */
void spate_stage_init(struct spate_stage *stage, int folder_fd, const struct spate_id *id);

/* Makes the stage, and removes those that dead receivers left. Returns 0 or an errno. */
int spate_stage_make(struct spate_stage *stage);

/* Removes the stage with whatever is still in it, and the area if that is then empty. */
void spate_stage_remove(struct spate_stage *stage);

/* Calls visit for each name in a folder until it returns other than 0, and returns that. Returns
 * -errno if the folder cannot be listed. */
int spate_folder_visit(int folder_fd, int (*visit)(int folder_fd, const char *name, void *context),
                       void *context);

#endif

/* The hidden folder in which a transfer is kept until it is whole. Each user has a partial area in
 * the destination, with a stage in it for each transfer. See docs/storage.md. */
#ifndef SPATE_DAEMON_STAGE_H
#define SPATE_DAEMON_STAGE_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "daemon/storage/dir.h"

#define SPATE_PARTIAL_PREFIX ".spate-partial"

/* A stage's name is its subject, then '-', then its content or this mark and something random. */
#define SPATE_SUBJECT_DIGITS 16U
#define SPATE_SINGLE_USE_MARK "-once-"

struct spate_stage {
    struct spate_dir folder; /* not owned */
    struct spate_dir area;
    struct spate_dir dir; /* open only while it is ours */
    char area_name[32];
    char name[64];
    bool allows_twins; /* others may be receiving the same, for outputs of their own */
};

/* Touches nothing yet. */
void spate_stage_init(struct spate_stage *stage);

/* The subject is what the transfer would replace. Without content, the stage is for a single use.
 */
void spate_stage_name(struct spate_stage *stage, const void *subject, size_t subject_bytes,
                      const void *content, size_t content_bytes);

bool spate_stage_is_single_use(const char *name);

/* Makes the stage or finds it, and locks it. Returns 0 or an errno: EWOULDBLOCK if another receiver
 * still has it after a few seconds. Where nothing can be locked, or a twin has it, it becomes a
 * single-use one. */
int spate_stage_acquire(struct spate_stage *stage, struct spate_dir folder,
                        const atomic_bool *interrupted);

/* Lets go of it, and removes the area if that is empty. */
void spate_stage_release(struct spate_stage *stage);

/* Removes a stage that the caller has locked. */
void spate_stage_remove(struct spate_dir area, const char *name, struct spate_dir stage);

#endif

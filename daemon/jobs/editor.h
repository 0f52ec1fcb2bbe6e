/* Makes the editions of the preview that a job sends. */
#ifndef SPATE_DAEMON_JOBS_EDITOR_H
#define SPATE_DAEMON_JOBS_EDITOR_H

#include "daemon/jobs/events.h"
#include "daemon/storage/source.h"
#include "proto/preview/edition.h"
#include "proto/sender/sender.h"

/* All zero is for a job that sends no preview. */
struct spate_editor {
    struct spate_preview_source source;
    struct spate_offer offer; /* a copy, since the sender may change its own */
    uint8_t *file;            /* until its last edition is made */
    struct spate_edition *editions[SPATE_MAX_EDITIONS];
    bool is_drafting;             /* the first, for a link that is yet to be measured */
    struct spate_edition *draft;  /* once it has been replaced */
    struct spate_failure trouble; /* why it goes as a plain file; code 0 if it does not */
};

/* Also says in the offer whether there are to be previews. */
void spate_editor_init(struct spate_editor *editor, const Spate__Control__Send *request,
                       struct spate_sender_settings *settings, const atomic_bool *interrupted);
void spate_editor_free(struct spate_editor *editor);

/* These two are slow. */

/* Once the offer is otherwise complete. What cannot be previewed goes as a plain file, and the
 * offer says so; under a budget, that is a failure. */
int spate_editor_begin(struct spate_editor *editor, struct spate_source *source,
                       struct spate_offer *offer, struct spate_failure *err);

int spate_editor_refine(struct spate_editor *editor, struct spate_failure *err);

void spate_tell_edition(struct spate_job *job, struct spate_account *account,
                        const struct spate_edition *edition);

/* Slow. Makes the first edition again, for the link that its source now describes. */
int spate_editor_replan(struct spate_editor *editor, struct spate_failure *err);

#endif

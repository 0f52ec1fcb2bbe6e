/* The folders that a porter holds for an engine, and what that engine may have done in them. */
#ifndef SPATE_DAEMON_PORTER_GRANTS_H
#define SPATE_DAEMON_PORTER_GRANTS_H

#include "daemon/porter/errand.h"
#include "daemon/porter/server.h"

#define SPATE_MAX_GRANTS 512U /* folders open at once, beside those that were passed */

struct spate_grants;

/* Returns 0 or an errno. */
int spate_grants_new(const struct spate_porter_terms *terms, struct spate_grants **grants);
void spate_grants_free(struct spate_grants *grants);

/* Runs an errand that spate_call_unpack has passed. Returns 0 or an errno: EPERM for what the terms
 * do not allow, EBADF for a folder that was not handed out. */
int spate_grants_run(struct spate_grants *grants, const struct spate_errand *errand,
                     struct spate_yield *yield);

#endif

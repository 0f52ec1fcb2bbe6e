/* Makes the Status that `spate status`, the page and the metrics show. */
#ifndef SPATE_DAEMON_SERVICE_SURVEY_H
#define SPATE_DAEMON_SERVICE_SURVEY_H

#include "daemon/service/entry.h"

/* Returns NULL when memory is short. Use free. */
struct spated_survey *spated_survey_new(void);

/* A NULL caller sees everything. The result lasts until spated next changes. */
const Spate__Control__Status *spated_survey(struct spated *spated,
                                            const struct spated_caller *caller);

bool spated_may_see(const struct spated_caller *caller, const struct spated_entry *entry);

#endif

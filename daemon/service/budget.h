/* Shares the daemon's rate, and each channel's, among the transfers under way. */
#ifndef SPATE_DAEMON_SERVICE_BUDGET_H
#define SPATE_DAEMON_SERVICE_BUDGET_H

#include "daemon/service/service.h"

/* Returns false when memory is short. */
bool spated_budget_open(struct spated *spated);

/* Divides it anew and tells the jobs: now, and then regularly while any transfer has a ceiling. */
void spated_budget_review(struct spated *spated);

/* The ceiling for a transfer that would start now; 0 is none. */
uint64_t spated_budget_for_newcomer(const struct spated *spated,
                                    const struct spated_channel *channel);

#endif

/* What every view of a Status calls things. A value from a newer spated is "other". */
#ifndef SPATE_DAEMON_WEB_STATUS_WORDS_H
#define SPATE_DAEMON_WEB_STATUS_WORDS_H

#include "proto/schema/control.pb-c.h"

const char *status_direction_word(Spate__Control__Entry__Direction direction);
const char *status_state_word(const Spate__Control__Entry *entry);
const char *status_outcome_word(const Spate__Control__Entry *entry);
const char *status_member_word(const Spate__Control__Member *member);
const char *status_error_word(Spate__Control__ErrorCode error);

/* Zeros, in place of totals that were left out. */
const Spate__Control__Totals *status_totals(const Spate__Control__Totals *totals);

#endif

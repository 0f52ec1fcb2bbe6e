/* Numbers a sender's transfers, so that receivers can tell an old one from a new. */
#ifndef SPATE_DAEMON_HISTORY_SERIAL_H
#define SPATE_DAEMON_HISTORY_SERIAL_H

#include "daemon/history/folder.h"
#include "proto/transfer/offer.h"

/* Sets the offer's `sender`, and a `serial` that is higher than any before and at least `clock_us`.
 * Waits on the disk. Returns 0, or an errno and leaves the offer alone. */
int spate_serial_draw(struct spate_history history, uint64_t clock_us,
                      const atomic_bool *interrupted, struct spate_offer *offer);

#endif

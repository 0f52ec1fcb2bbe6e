/* The table of transfers: those under way with their receivers, the queued, then the ended. */
#ifndef SPATE_ADMIN_TRANSFER_ROWS_H
#define SPATE_ADMIN_TRANSFER_ROWS_H

#include "client/admin/table.h"
#include "proto/schema/control.pb-c.h"

extern const struct column transfer_columns[];

/* Of the queued, the ended and each transfer's receivers, it gives at most `longest_list`. */
void transfer_rows(struct table *table, const Spate__Control__Status *status, size_t longest_list);

#endif

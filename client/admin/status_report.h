/* A Status, written for people. No I/O. */
#ifndef SPATE_ADMIN_STATUS_REPORT_H
#define SPATE_ADMIN_STATUS_REPORT_H

#include <stddef.h>

#include "proto/schema/control.pb-c.h"

/* Whole lines, safe for a terminal of this width, with lists cut as by transfer_rows. SIZE_MAX is
 * no limit. The caller frees the result, which is NULL when memory is short. */
char *status_report(const Spate__Control__Status *status, size_t width, size_t longest_list);

#endif

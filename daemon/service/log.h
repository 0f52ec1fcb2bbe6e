/* spated's log: one line at a time on standard error, with all that is not printable escaped. */
#ifndef SPATE_DAEMON_SERVICE_LOG_H
#define SPATE_DAEMON_SERVICE_LOG_H

#include <syslog.h>

#include "daemon/config/faults.h"

/* `priority` is LOG_ERR, LOG_WARNING, LOG_NOTICE or LOG_INFO. */
__attribute__((format(printf, 2, 3))) void spated_log(int priority, const char *format, ...);

/* As FILE:LINE: MESSAGE. */
void spated_log_faults(const char *path, const struct spate_faults *faults);

#endif

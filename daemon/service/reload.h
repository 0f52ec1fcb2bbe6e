/* Reads the configuration again, off the loop, and puts it in force only if it is sound. */
#ifndef SPATE_DAEMON_SERVICE_RELOAD_H
#define SPATE_DAEMON_SERVICE_RELOAD_H

#include "daemon/service/service.h"

/* Returns NULL when memory is short. Use free. */
struct spated_reloader *spated_reloader_new(void);

void spated_reload(struct spated *spated);

#endif

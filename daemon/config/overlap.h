/* Finds folders that would send, delete or overwrite what spated itself needs. */
#ifndef SPATE_DAEMON_CONFIG_OVERLAP_H
#define SPATE_DAEMON_CONFIG_OVERLAP_H

#include "daemon/config/config.h"

/* `path` is the configuration's own. It follows links, so it waits on the disk. */
void spate_config_check_overlaps(const struct spate_config *config, const char *path,
                                 struct spate_faults *faults);

#endif

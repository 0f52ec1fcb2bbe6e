/* Gathers the hosts of --fallback, from values such as "a,b" and "@FILE". */
#ifndef SPATE_CLI_HOST_LIST_H
#define SPATE_CLI_HOST_LIST_H

#include "client/include/spate.h"
#include "proto/error.h"

#define HOST_FILE_MAX_BYTES 65536U

/* Zero it first. */
struct host_list {
    size_t count;
    char *hosts[SPATE_MAX_FALLBACK_HOSTS];
};

/* Returns 0, SPATE_FAULT_INVALID, _FILE or _MEMORY. The list must be freed in any case. */
int host_list_add(struct host_list *list, const char *value, struct spate_failure *err);
void host_list_free(struct host_list *list);

#endif

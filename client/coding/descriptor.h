/* What infile.c and outfile.c share. */
#ifndef SPATE_CODING_DESCRIPTOR_H
#define SPATE_CODING_DESCRIPTOR_H

#include <stdbool.h>

#include "proto/error.h"

/* False if *err holds a failure. Ctrl-C becomes one. */
bool all_is_well(struct spate_failure *err);

/* Waits for POLLIN or POLLOUT, as Ctrl-C would not end a read or a write. False after a failure. */
bool descriptor_await(int fd, short event, struct spate_failure *err);

/* Opens a file with no name in $TMPDIR or /var/tmp. Returns its descriptor or a fault. */
int descriptor_open_spool(struct spate_failure *err);
int descriptor_fail_spool(struct spate_failure *err, int cause);

#endif

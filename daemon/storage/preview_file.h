/* Where a picture's preview appears: beside the name that the picture will have, or on a pipe. */
#ifndef SPATE_DAEMON_PREVIEW_FILE_H
#define SPATE_DAEMON_PREVIEW_FILE_H

#include <stdatomic.h>

#include "daemon/storage/destination.h"

#define SPATE_PREVIEW_SUFFIX ".preview.png"

/* A name that is too long to take the suffix is cut. */
void spate_preview_name(const char *picture, size_t length, char name[SPATE_MAX_NAME_BYTES + 1]);

/* The rest wait on the disk or the pipe. */

/* Replaces it in one step. With `syncs`, it also survives a crash. */
int spate_preview_write(const struct spate_destination *destination, const char *name,
                        const uint8_t *png, size_t length, bool syncs,
                        const atomic_bool *interrupted, struct spate_failure *err);

void spate_preview_remove(const struct spate_destination *destination, const char *name);

#endif

/* Where a preview appears: beside the name that its original will have, or on a pipe. */
#ifndef SPATE_DAEMON_PREVIEW_FILE_H
#define SPATE_DAEMON_PREVIEW_FILE_H

#include <stdatomic.h>

#include "daemon/storage/destination.h"
#include "proto/preview/medium.h"

/* A name that is too long to take the suffix is cut. */
void spate_preview_name(const char *original, size_t length, enum spate_preview_format format,
                        char name[SPATE_MAX_NAME_BYTES + 1]);

/* In any format. */
bool spate_is_preview_name(const char *original, const char *name);

/* The rest wait on the disk or the pipe. */

/* Replaces it in one step. With `syncs`, it also survives a crash. */
int spate_preview_write(const struct spate_destination *destination, const char *name,
                        const uint8_t *file, size_t length, bool syncs,
                        const atomic_bool *interrupted, struct spate_failure *err);

/* In every format, since one that an earlier transfer left is out of date too. */
void spate_preview_remove(const struct spate_destination *destination, const char *original,
                          size_t length);

#endif

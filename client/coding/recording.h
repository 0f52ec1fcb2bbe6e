/* Whole recordings, from and to a scheme's files. Each returns 0 or a fault. */
#ifndef SPATE_CODING_RECORDING_H
#define SPATE_CODING_RECORDING_H

#include "client/coding/infile.h"
#include "client/coding/outfile.h"
#include "codec/samples/samples.h"

/* Leaves a failure in the file's `err`. */
int recording_read(struct infile *file, struct spate_samples *samples);

/* For the --samples of `spate sim`. */
int recording_load(const char *path, struct spate_samples *samples, struct spate_failure *err);

int recording_write(struct outfile *output, const struct spate_samples *samples,
                    struct spate_failure *err);

#endif

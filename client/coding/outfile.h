/* What a scheme writes. A file is drafted with no name, and takes its place only when committed. A
 * pipe or a device gets bytes as they are written. A failure, or Ctrl-C, is left in *err, and once
 * there is one nothing more is written. */
#ifndef SPATE_CODING_OUTFILE_H
#define SPATE_CODING_OUTFILE_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>

#include "proto/error.h"

struct outfile {
    const char *name; /* for messages */
    struct spate_failure *err;
    int draft_fd;  /* a stream has one only if it was made seekable */
    int stream_fd; /* -1 for a file */
    bool exists;
    struct stat status; /* of what does */
    uint64_t bytes;
    char path[PATH_MAX];       /* with links resolved */
    char draft_path[PATH_MAX]; /* empty while the draft has no name */
};

bool names_stdout(const char *path);

/* Nothing that exists is changed. Close it after a failure too. */
int outfile_open(struct outfile *file, const char *path, struct spate_failure *err);

/* Discards what was not committed. */
void outfile_close(struct outfile *file);

void outfile_write(struct outfile *file, const void *bytes, size_t length);

/* Readies it for the next two calls, in place of the last. A stream's bytes then wait in a
 * temporary file until they are committed. */
int outfile_make_seekable(struct outfile *file);
void outfile_write_at(struct outfile *file, const void *bytes, size_t length, uint64_t offset);

/* Gives zeros past the end. */
void outfile_read_at(struct outfile *file, void *bytes, size_t length, uint64_t offset);

/* Two steps, so that of several files none is named until all are on the disk. */
int outfile_flush(struct outfile *file);
int outfile_commit(struct outfile *file);

#endif

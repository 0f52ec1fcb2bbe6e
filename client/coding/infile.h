/* A file, disk or pipe that a scheme reads. A failure, or Ctrl-C, is left in *err, and once there
 * is one the file seems to have ended. */
#ifndef SPATE_CODING_INFILE_H
#define SPATE_CODING_INFILE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>

#include "proto/error.h"

struct infile {
    const char *name; /* for messages */
    struct spate_failure *err;
    int fd;
    int cause;          /* the errno of a read that failed */
    struct stat status; /* when it was opened */
    bool is_seekable;
    uint64_t start, bytes; /* if it is: where it stood, and what lay after that */
    uint64_t taken;

    uint8_t *buffer; /* what has been peeked at lies from `at` to `held` */
    size_t at, held, capacity;
    bool has_ended;
};

/* "-" is standard input. Close it after a failure too. */
int infile_open(struct infile *file, const char *path, struct spate_failure *err);
void infile_close(struct infile *file);

/* These two return less than `length` only at the end. What is peeked at lasts until the next. */
size_t infile_read(struct infile *file, void *bytes, size_t length);
size_t infile_peek(struct infile *file, size_t length, const uint8_t **bytes);

/* Passes over bytes that have been peeked at. */
void infile_skip(struct infile *file, size_t length);

/* Readies it for the calls below, in place of those above. What is left of a pipe is copied to a
 * temporary file, and that may be at most `most_bytes`. */
int infile_make_seekable(struct infile *file, uint64_t most_bytes);

/* Both give zeros past the end. The second does so for a disk's bad sectors too. */
void infile_read_at(struct infile *file, void *bytes, size_t length, uint64_t offset);
void infile_salvage_at(struct infile *file, void *bytes, size_t length, uint64_t offset);

/* Puts that failure back in *err, in case a later one has taken its place. */
void infile_recall_failure(struct infile *file);

bool infile_has_changed(const struct infile *file);

#endif

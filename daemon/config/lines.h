/* The lines of a configuration, however an editor has saved it, without their comments. No I/O. */
#ifndef SPATE_DAEMON_CONFIG_LINES_H
#define SPATE_DAEMON_CONFIG_LINES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "proto/error.h"

struct spate_lines {
    char *text; /* as UTF-8, or whatever 8-bit bytes it had */
    size_t length;
    char *next;
    unsigned number; /* of the line last taken */
};

/* Returns 0, SPATE_FAULT_MEMORY, or SPATE_FAULT_INVALID for what is not text. */
int spate_lines_open(struct spate_lines *lines, const uint8_t *bytes, size_t length,
                     struct spate_failure *err);
void spate_lines_close(struct spate_lines *lines);

/* The next that is not blank, with no space at its ends; NULL after the last. */
const char *spate_lines_next(struct spate_lines *lines);

#endif

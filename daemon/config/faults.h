/* What is wrong with a configuration, by line. */
#ifndef SPATE_DAEMON_CONFIG_FAULTS_H
#define SPATE_DAEMON_CONFIG_FAULTS_H

#include <stdbool.h>
#include <stddef.h>

#include "proto/error.h"

#define SPATE_MOST_FAULTS 50U

struct spate_line_fault {
    unsigned line; /* 0 for the file as a whole */
    bool is_warning;
    char message[SPATE_MESSAGE_MAX];
};

/* All zero has none. */
struct spate_faults {
    struct spate_line_fault each[SPATE_MOST_FAULTS]; /* in the order of their lines */
    size_t count;
    size_t errors; /* with any that did not fit */
};

__attribute__((format(printf, 3, 4))) void spate_faults_add(struct spate_faults *faults,
                                                            unsigned line, const char *format, ...);

/* Warnings leave room for errors. */
void spate_faults_warn(struct spate_faults *faults, unsigned line, const char *message);

#endif

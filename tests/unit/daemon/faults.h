/* Makes one of storage's system calls go wrong. meson.build lists those that are wrapped. */
#ifndef SPATE_TESTS_FAULTS_H
#define SPATE_TESTS_FAULTS_H

#include <stdbool.h>

enum { FAULT_SHORT = -1 }; /* a read or write does half; other calls are left alone */

struct fault {
    int error;  /* an errno, or FAULT_SHORT */
    bool lasts; /* for every later call too */
};

/* It strikes at the call with that number, from 1. */
void fault_arm(struct fault fault, unsigned call);

/* Returns the name of the call that it struck first, or NULL if there were too few. */
const char *fault_disarm(void);

/* Is told of a sync that fails, to play the loss of what was written. */
extern void (*on_failed_sync)(int fd, bool whole_file_system);

#endif

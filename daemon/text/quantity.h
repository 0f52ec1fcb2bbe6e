/* Numbers with units, read as people type them. */
#ifndef SPATE_DAEMON_TEXT_QUANTITY_H
#define SPATE_DAEMON_TEXT_QUANTITY_H

#include "proto/error.h"

enum quantity {
    QUANTITY_COUNT,  /* a whole number */
    QUANTITY_NUMBER, /* may have a fraction */
    QUANTITY_SIZE,   /* in bytes */
    QUANTITY_RATE,   /* in bits per second */
    QUANTITY_TIME,   /* in nanoseconds; a bare number is seconds */
    QUANTITY_DELAY,  /* likewise, but a bare number could as well be milliseconds */
    QUANTITY_SHARE,  /* 0 to 1 */
    QUANTITY_LEVEL,  /* in decibels */
};

#define NS_PER_MS 1e6
#define NS_PER_SECOND 1e9
#define NS_PER_DAY 86400e9

/* Returns 0, or SPATE_FAULT_INVALID and a message that reads on from the quoted text, such as
 * "is not a rate; ...". The caller checks the range. */
int quantity_parse(enum quantity kind, const char *text, double *value, struct spate_failure *err);

#endif

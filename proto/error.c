#include "proto/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

int spate_fail(struct spate_failure *err, int code, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    (void)vsnprintf(err->message, sizeof err->message, format, args);
    va_end(args);
    err->code = code;
    return code;
}

void spate_failure_append(struct spate_failure *failure, const char *format, ...)
{
    size_t used = strlen(failure->message);
    va_list args;
    va_start(args, format);
    (void)vsnprintf(failure->message + used, sizeof failure->message - used, format, args);
    va_end(args);
}

int spate_fail_memory(struct spate_failure *err)
{
    return spate_fail(err, SPATE_FAULT_MEMORY, "out of memory; free some and try again");
}

int spate_fail_cancelled(struct spate_failure *err)
{
    return spate_fail(err, SPATE_FAULT_CANCELLED, "cancelled before the transfer was complete");
}

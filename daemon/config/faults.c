#include "daemon/config/faults.h"

#include <stdarg.h>
#include <stdio.h>

static struct spate_line_fault *insert(struct spate_faults *faults, unsigned line, bool is_warning)
{
    size_t at = faults->count++;
    for (; at > 0 && faults->each[at - 1].line > line; at--) {
        faults->each[at] = faults->each[at - 1];
    }
    faults->each[at].line = line;
    faults->each[at].is_warning = is_warning;
    return &faults->each[at];
}

void spate_faults_add(struct spate_faults *faults, unsigned line, const char *format, ...)
{
    faults->errors++;
    if (faults->count < SPATE_MOST_FAULTS) {
        va_list args;
        va_start(args, format);
        (void)vsnprintf(insert(faults, line, false)->message, SPATE_MESSAGE_MAX, format, args);
        va_end(args);
    }
}

void spate_faults_warn(struct spate_faults *faults, unsigned line, const char *message)
{
    if (faults->count < SPATE_MOST_FAULTS / 2) {
        (void)snprintf(insert(faults, line, true)->message, SPATE_MESSAGE_MAX, "%s", message);
    }
}

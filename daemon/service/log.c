#include "daemon/service/log.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/text/escape.h"

enum { LONGEST_LINE = 2048 };

/* systemd.exec(5): the variable names the stream, since a child may have redirected it. */
static bool goes_to_journal(void)
{
    const char *journal = getenv("JOURNAL_STREAM");
    struct stat status;
    char ours[48];
    if (!journal || fstat(STDERR_FILENO, &status) < 0) {
        return false;
    }
    (void)snprintf(ours, sizeof ours, "%ju:%ju", (uintmax_t)status.st_dev,
                   (uintmax_t)status.st_ino);
    return strcmp(journal, ours) == 0;
}

void spated_log(int priority, const char *format, ...)
{
    char raw[LONGEST_LINE];
    char shown[LONGEST_LINE];
    va_list args;
    va_start(args, format);
    (void)vsnprintf(raw, sizeof raw, format, args);
    va_end(args);
    escape(raw, sizeof shown, shown, sizeof shown);

    if (goes_to_journal()) {
        (void)fprintf(stderr, "<%d>%s\n", priority, shown);
    } else {
        const char *label = priority == LOG_WARNING ? "warning: " : "";
        (void)fprintf(stderr, "spated: %s%s\n", priority <= LOG_ERR ? "error: " : label, shown);
    }
}

void spated_log_faults(const char *path, const struct spate_faults *faults)
{
    size_t untold = faults->errors;
    for (size_t i = 0; i < faults->count; i++) {
        const struct spate_line_fault *fault = &faults->each[i];
        int priority = fault->is_warning ? LOG_WARNING : LOG_ERR;
        untold -= !fault->is_warning;
        if (fault->line > 0) {
            spated_log(priority, "%s:%u: %s", path, fault->line, fault->message);
        } else {
            spated_log(priority, "%s: %s", path, fault->message);
        }
    }
    if (untold > 0) {
        spated_log(LOG_ERR, "%s: and %zu more; mend those above, and check again", path, untold);
    }
}

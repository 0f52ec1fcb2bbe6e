/* Sees a command to its end: reports what happens, and chooses the exit code. */
#ifndef SPATE_CLI_FOLLOW_H
#define SPATE_CLI_FOLLOW_H

#include "client/cli/console.h"
#include "client/include/spate.h"

enum role {
    ROLE_SENDER,
    ROLE_SENDER_ONE_WAY,
    ROLE_SENDER_UNTIL_STOPPED,
    ROLE_RECEIVER_ONCE,
    ROLE_RECEIVER_UNTIL_STOPPED
};

/* Frees the task. */
enum exit_code follow_task(struct console *console, struct spate_task *task, enum role role);

/* For a failure with no task to tell of it. `code` is a spate_error_code. */
enum exit_code report_failure(struct console *console, int code, const char *message);

#endif

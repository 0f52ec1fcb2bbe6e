/* What a hook is to be run with, and the running of it. No shell ever sees any of it. */
#ifndef SPATE_DAEMON_SERVICE_COMMAND_H
#define SPATE_DAEMON_SERVICE_COMMAND_H

#include <sys/types.h>

#include "daemon/config/config.h"
#include "proto/schema/control.pb-c.h"

struct spated_command {
    char **arguments;   /* both lists end in NULL */
    char **environment; /* lies after the arguments */
    char *folder;
    size_t strings;
};

/* Returns false when memory is short. Free it either way. */
bool spated_command_make(struct spated_command *command, const struct spate_channel_config *config,
                         const char *folder, const Spate__Control__Summary *summary);
void spated_command_free(struct spated_command *command);

/* Starts it as the leader of a process group, with all its output going to output_fd. Returns 0 or
 * an errno. */
int spated_command_start(const struct spated_command *command, int output_fd, pid_t *process);

#endif

/* Writes --help from the table of commands. */
#ifndef SPATE_CLI_HELP_H
#define SPATE_CLI_HELP_H

#include <stdio.h>

#include "client/cli/command.h"

/* With no command, it gives the overview. */
void help_print(const struct command *command, FILE *out);

#endif

/* Writes --help from the table of commands. */
#ifndef SPATE_CLI_HELP_H
#define SPATE_CLI_HELP_H

#include <stdio.h>

#include "client/cli/command.h"

/* With no command, it gives the overview. */
void help_print(const struct command *command, FILE *out);

/* Its parts, for a command with a help of its own. */
#define HELP_COLUMN 25
#define HELP_WIDTH 80
void help_print_entry(const char *term, const char *text, FILE *out);
void help_print_options(const struct command *command, FILE *out);

#endif

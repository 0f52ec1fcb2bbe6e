/* Reads the whole command line by the table of commands. */
#ifndef SPATE_CLI_COMMAND_LINE_H
#define SPATE_CLI_COMMAND_LINE_H

#include "client/cli/command.h"
#include "proto/error.h"

/* `words` is argv after the program's name, and is reordered to hold the operands first.
 * Returns 0, or SPATE_FAULT_INVALID for the first mistake. It reads on past that mistake, so that
 * --help and --json count wherever they stand. */
int command_line_parse(const char **words, struct arguments *arguments, struct spate_failure *err);

#endif

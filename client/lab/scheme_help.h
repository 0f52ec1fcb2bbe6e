/* What --help says of the table of schemes, and of each row. */
#ifndef SPATE_LAB_SCHEME_HELP_H
#define SPATE_LAB_SCHEME_HELP_H

#include <stdio.h>

#include "client/lab/scheme.h"

void scheme_help_list(enum use use, FILE *out);
void scheme_help_print(const struct command *command, const struct scheme *scheme,
                       const char *operands, FILE *out);

#endif

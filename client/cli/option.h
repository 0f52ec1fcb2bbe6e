/* Finds one option in the table, and stores its value. */
#ifndef SPATE_CLI_OPTION_H
#define SPATE_CLI_OPTION_H

#include "client/cli/command.h"
#include "daemon/text/suggest.h"
#include "proto/error.h"

/* Looks among the command's own options, if there is a command, and then the common ones. */
const struct option *option_find(const struct command *command, const char *name);

/* Offers the names of all those. */
void option_offer_all(struct suggestion *suggestion, const struct command *command);

/* Fails with the best advice that there is for a name that option_find does not know. */
int option_fail_unknown(const struct command *command, const char *name, struct spate_failure *err);

/* In the option's unit and range. Returns 0 or SPATE_FAULT_INVALID. */
int option_read_number(const struct option *option, const char *text, double *value,
                       struct spate_failure *err);

/* Whether it has a value other than zero. */
bool option_is_set(const struct option *option, const struct arguments *arguments);

/* A flag ignores `text`. Returns 0 or SPATE_FAULT_INVALID. */
int option_store(const struct option *option, const char *text, struct arguments *arguments,
                 struct spate_failure *err);

#endif

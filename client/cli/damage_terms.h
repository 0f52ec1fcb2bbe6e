/* What the options of `spate channel` say about damage to bits. */
#ifndef SPATE_CLI_DAMAGE_TERMS_H
#define SPATE_CLI_DAMAGE_TERMS_H

#include "client/cli/command.h"
#include "proto/channel/damage.h"

/* Returns 0, or SPATE_FAULT_INVALID for a bad value or options that do not go together. */
int damage_terms_read(const struct arguments *arguments, struct spate_damage_settings *forward,
                      struct spate_damage_settings *backward, struct spate_failure *err);

#endif

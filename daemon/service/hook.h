/* Runs a channel's on-receive program for each transfer that has landed, one at a time. */
#ifndef SPATE_DAEMON_SERVICE_HOOK_H
#define SPATE_DAEMON_SERVICE_HOOK_H

#include "daemon/service/channel.h"

/* `folder` is where the transfer landed. Does nothing if `config` has no hook. */
void spated_hook_add(struct spated_channel *channel, const struct spate_channel_config *config,
                     const char *folder, const Spate__Control__Summary *summary);

/* Call it on SIGCHLD. */
void spated_hooks_reap(struct spated *spated);

/* Kills those that run, and drops those that wait. Each is logged. */
void spated_hooks_abandon(struct spated *spated);

#endif

/* The engine's end of a porter: a client that acts in its own folders when asked, so that all is
 * done with that client's rights. See docs/storage.md. */
#ifndef SPATE_DAEMON_PORTER_H
#define SPATE_DAEMON_PORTER_H

#include <sys/types.h>

#include "proto/error.h"

#define SPATE_PORTER_PATIENCE_S 60
#define SPATE_PORTER_WALK_PATIENCE_S 600 /* to count, weigh or empty a whole tree */

struct spate_errand;
struct spate_porter;
struct spate_yield;

/* Quick. Owns the socket even if it fails. */
int spate_porter_open(int socket, struct spate_porter **porter, struct spate_failure *err);

/* Quick, once no call is running. NULL is allowed. */
void spate_porter_close(struct spate_porter *porter);

/* These two wait for the client, so they are not for the loop. Threads may call them at once. The
 * first returns 0 or an errno. A porter that is late, gone or talks nonsense is given up on, and
 * from then on every call fails at once. */
int spate_porter_call(struct spate_porter *porter, const struct spate_errand *errand,
                      struct spate_yield *yield);
uid_t spate_porter_user(struct spate_porter *porter);

/* Returns `result`, unless the porter has been given up on: then that is the failure, whatever came
 * of it. NULL is allowed. */
int spate_porter_explain(const struct spate_porter *porter, int result, struct spate_failure *err);

#endif

/* A porter with both its ends in this process. */
#ifndef SPATE_TESTS_HIRED_H
#define SPATE_TESTS_HIRED_H

#include "daemon/porter/porter.h"
#include "daemon/porter/server.h"

/* Whether this run is the one that goes through a porter, as $SPATE_TEST_PORTER says. */
bool runs_by_porter(void);

/* Gives the one that this process has, or starts one. */
struct spate_porter *hire_porter(struct spate_porter_terms terms);

/* Waits until it has done all that it was asked. */
void await_porter(void);

/* Stops the client's end alone. */
void lose_porter(void);

void dismiss_porter(void);

#endif

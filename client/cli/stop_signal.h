/* Ctrl-C, SIGTERM and SIGHUP. The first asks the work to stop; a second ends the process. */
#ifndef SPATE_CLI_STOP_SIGNAL_H
#define SPATE_CLI_STOP_SIGNAL_H

#include <stdbool.h>

/* Until there is work to stop, a signal prints one line and exits. */
void stop_signal_install(void);

/* `stop` must be safe in a signal handler. */
void stop_signal_attach(void (*stop)(void *work), void *work);

/* Call it before freeing the work. A first signal then does nothing, since the end is near. */
void stop_signal_detach(void);

bool stop_signal_caught(void);

#endif

/* Threads that take no signals, so that the program's signals stay with the program's threads. */
#ifndef SPATE_DAEMON_ENGINE_THREAD_H
#define SPATE_DAEMON_ENGINE_THREAD_H

#include <pthread.h>

/* Returns 0 or an errno. */
int spate_thread_start(pthread_t *thread, void *(*run)(void *context), void *context);

#endif

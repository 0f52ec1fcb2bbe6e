#include "client/cli/stop_signal.h"

#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>
#include <time.h>
#include <unistd.h>

#include "client/cli/console.h"

/* timeout(1) signals its child and then its whole group. That is one request, not two. */
#define SAME_REQUEST_MS 100

static void (*_Atomic stop_work)(void *work);
static void *_Atomic current_work;
static atomic_llong caught_at_ms;

static void on_signal(int number)
{
    (void)number;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    long long now_ms = (long long)now.tv_sec * 1000 + now.tv_nsec / 1000000 + 1;

    if (stop_work == NULL || (caught_at_ms != 0 && now_ms - caught_at_ms > SAME_REQUEST_MS)) {
        static const char message[] = "spate: interrupted\n";
        ssize_t written = write(STDERR_FILENO, message, sizeof message - 1);
        (void)written;
        _exit(EXIT_FAILED);
    }
    if (caught_at_ms == 0) {
        caught_at_ms = now_ms;
        if (current_work != NULL) {
            stop_work(current_work);
        }
    }
}

void stop_signal_install(void)
{
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigfillset(&action.sa_mask);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);

    struct sigaction hangup;
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN) { /* as by nohup */
        sigaction(SIGHUP, &action, NULL);
    }
    /* Neither a closed pipe nor `ulimit -f` may end the process before it has cleaned up. */
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);
}

void stop_signal_attach(void (*stop)(void *work), void *work)
{
    current_work = work;
    stop_work = stop;
}

void stop_signal_detach(void)
{
    current_work = NULL;
}

bool stop_signal_caught(void)
{
    return caught_at_ms != 0;
}

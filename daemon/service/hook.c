#include "daemon/service/hook.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "daemon/engine/clock.h"
#include "daemon/service/command.h"
#include "daemon/service/log.h"

enum { MOST_WAITING = 10000, MOST_LINES = 200, LINE_BYTES = 1024, PIPE_BYTES = 65536 };

static const uint64_t USUAL_TIMEOUT_NS = 600 * SPATE_SECOND;

struct spated_hook {
    TAILQ_ENTRY(spated_hook) link;
    struct spated_channel *channel;
    struct spated_command command;
    char name[SPATE_MAX_NAME_BYTES + 1]; /* of what landed, for the log */
    uint64_t timeout_ns;

    pid_t process; /* 0 until it runs */
    bool is_late;
    int output_fd;
    struct event *readable;
    struct event *timer;
    char line[LINE_BYTES];
    size_t line_bytes;
    unsigned lines;
};

static void log_failure(struct spated_channel *channel, const char *name, const char *how)
{
    channel->hooks_failed++;
    spated_log(LOG_ERR, "channel %s: the hook for '%s' %s", channel->name, name, how);
}

/* `how` is NULL if it succeeded. */
static void end(struct spated_hook *hook, const char *how)
{
    struct spated_channel *channel = hook->channel;
    if (how) {
        log_failure(channel, hook->name, how);
    } else {
        spated_log(LOG_INFO, "channel %s: the hook for '%s' succeeded", channel->name, hook->name);
    }
    channel->hooks_run += hook->process != 0;
    channel->hook_count--;
    channel->spated->busy--;
    TAILQ_REMOVE(&channel->hooks, hook, link);
    spate_event_free(hook->readable);
    spate_event_free(hook->timer);
    if (hook->output_fd >= 0) {
        close(hook->output_fd);
    }
    spated_command_free(&hook->command);
    free(hook);
}

static void log_line(struct spated_hook *hook)
{
    if (hook->line_bytes > 0 && hook->lines++ <= MOST_LINES) {
        hook->line[hook->line_bytes] = '\0';
        spated_log(LOG_INFO, "channel %s: hook: %s", hook->channel->name,
                   hook->lines <= MOST_LINES ? hook->line : "(the rest is left out)");
    }
    hook->line_bytes = 0;
}

static void read_output(evutil_socket_t fd, short what, void *context)
{
    (void)what;
    struct spated_hook *hook = context;
    char bytes[PIPE_BYTES];
    ssize_t count = read(fd, bytes, sizeof bytes);
    if (count == 0) {
        event_del(hook->readable);
    }
    for (ssize_t i = 0; i < count && hook->lines <= MOST_LINES; i++) {
        if (bytes[i] == '\n' || hook->line_bytes == LINE_BYTES - 1) {
            log_line(hook);
        }
        if (bytes[i] != '\n') {
            hook->line[hook->line_bytes++] = (char)(bytes[i] != '\0' ? bytes[i] : ' ');
        }
    }
}

static void on_timeout(evutil_socket_t fd, short what, void *context)
{
    (void)fd;
    (void)what;
    struct spated_hook *hook = context;
    hook->is_late = true;
    kill(-hook->process, SIGKILL);
}

/* Returns 0 or an errno. */
static int start(struct spated_hook *hook)
{
    struct event_base *loop = hook->channel->spated->loop;
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) < 0) {
        return errno;
    }
    hook->output_fd = ends[0];
    hook->readable = event_new(loop, ends[0], EV_READ | EV_PERSIST, read_output, hook);
    hook->timer = evtimer_new(loop, on_timeout, hook);
    int error = ENOMEM;
    if (hook->readable && hook->timer && fcntl(ends[0], F_SETFL, O_NONBLOCK) == 0 &&
        event_add(hook->readable, NULL) == 0) {
        error = spated_command_start(&hook->command, ends[1], &hook->process);
    }
    close(ends[1]);
    if (error == 0) {
        spate_timer_set(hook->timer, spate_clock_ns() + hook->timeout_ns);
    }
    return error;
}

static void start_from(struct spated_hook *hook)
{
    for (int error = 0; hook && (error = start(hook)) != 0;) {
        struct spated_hook *next = TAILQ_NEXT(hook, link);
        char how[SPATE_MESSAGE_MAX];
        (void)snprintf(how, sizeof how, "could not be run: %s; check '%s'%s", strerror(error),
                       hook->command.arguments[0],
                       error == ENOEXEC ? ", and begin a script with #!" : "");
        end(hook, how);
        hook = next;
    }
}

void spated_hook_add(struct spated_channel *channel, const struct spate_channel_config *config,
                     const char *folder, const Spate__Control__Summary *summary)
{
    if (!config->on_receive.line) {
        return;
    }
    char name[SPATE_MAX_NAME_BYTES + 1];
    (void)snprintf(name, sizeof name, "%.*s", (int)summary->name.len,
                   summary->name.len > 0 ? (const char *)summary->name.data : "");
    struct spated_hook *hook = channel->hook_count < MOST_WAITING ? calloc(1, sizeof *hook) : NULL;
    if (!hook) {
        log_failure(channel, name, "was not run, as too many are waiting; make it quicker");
        return;
    }
    hook->channel = channel;
    hook->output_fd = -1;
    hook->timeout_ns = spate_setting_count(&config->hook_timeout, USUAL_TIMEOUT_NS);
    memcpy(hook->name, name, sizeof name);
    TAILQ_INSERT_TAIL(&channel->hooks, hook, link);
    channel->spated->busy++;
    channel->hook_count++;
    if (!spated_command_make(&hook->command, config, folder, summary)) {
        end(hook, "was not run, as memory is short");
    } else if (channel->hook_count == 1) {
        start_from(hook);
    }
}

static void conclude(struct spated_hook *hook, int status)
{
    char how[SPATE_MESSAGE_MAX];
    read_output(hook->output_fd, EV_READ, hook);
    log_line(hook);
    if (WIFEXITED(status)) {
        (void)snprintf(how, sizeof how, "failed with exit status %d", WEXITSTATUS(status));
    } else if (hook->is_late) {
        (void)snprintf(how, sizeof how, "took too long, and was killed; raise `hook-timeout`");
    } else {
        (void)snprintf(how, sizeof how, "was killed by signal %d", WTERMSIG(status));
    }
    end(hook, status == 0 ? NULL : how);
}

void spated_hooks_reap(struct spated *spated)
{
    struct spated_channel *channel = NULL;
    TAILQ_FOREACH(channel, &spated->channels, link)
    {
        struct spated_hook *hook = TAILQ_FIRST(&channel->hooks);
        int status = 0;
        if (hook && waitpid(hook->process, &status, WNOHANG) > 0) {
            struct spated_hook *next = TAILQ_NEXT(hook, link);
            conclude(hook, status);
            start_from(next);
        }
    }
}

void spated_hooks_abandon(struct spated *spated)
{
    struct spated_channel *channel = NULL;
    TAILQ_FOREACH(channel, &spated->channels, link)
    {
        for (struct spated_hook *hook = TAILQ_FIRST(&channel->hooks), *next; hook; hook = next) {
            next = TAILQ_NEXT(hook, link);
            if (hook->process != 0) {
                kill(-hook->process, SIGKILL);
            }
            end(hook, hook->process != 0 ? "was killed, as spated is stopping; run it by hand"
                                         : "was not run, as spated is stopping; run it by hand");
        }
    }
}

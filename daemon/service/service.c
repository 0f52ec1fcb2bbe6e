/* spated's life: starting, signals, and stopping. */
#include "daemon/service/service.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "daemon/engine/clock.h"
#include "daemon/queue/queue.h"
#include "daemon/queue/spool.h"
#include "daemon/service/budget.h"
#include "daemon/service/channel.h"
#include "daemon/service/door.h"
#include "daemon/service/folder.h"
#include "daemon/service/hook.h"
#include "daemon/service/job.h"
#include "daemon/service/log.h"
#include "daemon/service/reload.h"
#include "daemon/service/session.h"
#include "daemon/service/survey.h"
#include "daemon/service/systemd.h"
#include "daemon/web/web.h"

#define DEFAULT_STATE "/var/lib/spated"

static const uint64_t TICK_NS = SPATE_SECOND;
static const uint64_t STOPPING_TICK_NS = 5 * SPATE_MS;
static const uint64_t HOOKS_GRACE_NS = 7 * SPATE_SECOND;
static const uint64_t LONGEST_STOP_NS = 8 * SPATE_SECOND;

static const int SIGNALS[] = {SIGTERM, SIGINT, SIGHUP, SIGCHLD};
enum { SIGNAL_COUNT = sizeof SIGNALS / sizeof *SIGNALS };

struct life {
    struct spated spated;
    struct event *signals[SIGNAL_COUNT];
    struct event *tick;
    uint64_t watchdog_interval_ns;
    uint64_t stopping_ns;
};

void spated_announce(struct spated *spated, const char *news)
{
    spated->awaited_news = news ? news : spated->awaited_news;
    if (spated->awaited_news && spated->listeners_starting == 0 && !spated->is_stopping) {
        spated_log(LOG_NOTICE, "%s", spated->awaited_news);
        spated_notify("READY=1\nSTATUS=Running; `spate status` shows the transfers");
        spated->awaited_news = NULL;
    }
}

static const Spate__Control__Status *whole_status(void *spated)
{
    return spated_survey(spated, NULL);
}

int spated_open_web(struct spated *spated, const struct spate_daemon_config *config,
                    struct spate_failure *err)
{
    spate_web_close(spated->web);
    spated->web = NULL;
    if (!config->http.line) {
        return 0;
    }
    struct spate_web_source source = {whole_status, spated};
    if (spate_web_open(spated->loop, &config->http_address, source, &spated->web, err) < 0) {
        return err->code;
    }
    union spate_address address;
    char text[SPATE_ADDRESS_TEXT_MAX];
    spate_web_address(spated->web, &address);
    spated_log(LOG_INFO, "the status page is at http://%s/", spate_address_format(&address, text));
    return 0;
}

static void begin_to_stop(struct life *life)
{
    struct spated *spated = &life->spated;
    struct spate_failure why;
    spate_fail(&why, SPATE_FAULT_CANCELLED, "spated is stopping; try again once it is back");
    spated->is_stopping = true;
    life->stopping_ns = spate_clock_ns();
    spated_door_close(spated);
    spated_channels_stop(spated);
    struct spated_job *job = NULL;
    TAILQ_FOREACH(job, &spated->jobs, link)
    {
        spated_job_cancel(job, &why);
    }
    struct spated_session *session = NULL;
    TAILQ_FOREACH(session, &spated->sessions, link)
    {
        spated_session_cancel(session, &why);
    }
    spate_timer_set(life->tick, 0);
}

static void on_signal(evutil_socket_t number, short what, void *context)
{
    (void)what;
    struct life *life = context;
    if (number == SIGCHLD) {
        spated_hooks_reap(&life->spated);
    } else if (number == SIGHUP) {
        spated_reload(&life->spated);
    } else if (!life->spated.is_stopping) {
        spated_notify("STOPPING=1");
        begin_to_stop(life);
    }
}

/* All that is on disk is made to survive kill -9, so a stuck thread or client is just left. */
static void go_on_stopping(struct life *life)
{
    struct spated *spated = &life->spated;
    uint64_t now_ns = spate_clock_ns();
    if (now_ns - life->stopping_ns >= HOOKS_GRACE_NS) {
        spated_hooks_abandon(spated);
    }
    if (spated->busy == 0 && TAILQ_EMPTY(&spated->sessions)) {
        event_base_loopbreak(spated->loop);
    } else if (now_ns - life->stopping_ns >= LONGEST_STOP_NS) {
        spated_log(LOG_WARNING, "stopped, without waiting for a client or a disk that is stuck");
        _exit(EXIT_SUCCESS);
    }
    spate_timer_set(life->tick, now_ns + STOPPING_TICK_NS);
}

static void on_tick(evutil_socket_t fd, short what, void *context)
{
    (void)fd;
    (void)what;
    struct life *life = context;
    if (life->spated.is_stopping) {
        go_on_stopping(life);
        return;
    }
    uint64_t pause_ns = TICK_NS;
    if (life->watchdog_interval_ns > 0) {
        spated_notify("WATCHDOG=1");
        pause_ns = spate_min(pause_ns, life->watchdog_interval_ns);
    }
    spated_channels_tend(&life->spated);
    spate_timer_set(life->tick, spate_clock_ns() + pause_ns);
}

static int open_state(struct spated *spated, struct spate_failure *err)
{
    const char *path = spate_setting_text(&spated->config->daemon.state);
    const char *given = getenv("STATE_DIRECTORY");
    if (path[0] == '\0') {
        path = given && given[0] == '/' ? given : DEFAULT_STATE;
    }
    (void)snprintf(spated->state_path, sizeof spated->state_path, "%s", path);
    spated->state_fd = spated_folder_open(path, 0700, err);
    if (spated->state_fd < 0) {
        return err->code;
    }
    if (flock(spated->state_fd, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "another spated is using '%s'; stop it, or choose another `state`", path);
    }
    return 0;
}

static bool make_parts(struct life *life)
{
    struct spated *spated = &life->spated;
    for (size_t i = 0; i < SIGNAL_COUNT; i++) {
        life->signals[i] = evsignal_new(spated->loop, SIGNALS[i], on_signal, life);
        if (!life->signals[i] || event_add(life->signals[i], NULL) < 0) {
            return false;
        }
    }
    spated->reloader = spated_reloader_new();
    spated->survey = spated_survey_new();
    life->tick = evtimer_new(spated->loop, on_tick, life);
    return spated->reloader && spated->survey && life->tick && spated_budget_open(spated) &&
           spated_channels_prepare(spated, spated->config);
}

/* Nothing that has to be waited for begins until all that can fail is done. */
static int start(struct life *life, struct spate_failure *err)
{
    struct spated *spated = &life->spated;
    if (open_state(spated, err) < 0 || spate_engine_new(&spated->engine, err) < 0) {
        return err->code;
    }
    spated->loop = spate_engine_loop(spated->engine);
    if (!make_parts(life)) {
        return spate_fail_memory(err);
    }
    if (spate_workers_new(spated->loop, &spated->spare_workers, err) < 0 ||
        spated_door_open(spated, err) < 0 ||
        spated_open_web(spated, &spated->config->daemon, err) < 0 ||
        spated_spool_restore(spated, err) < 0) {
        return err->code;
    }
    spated_channels_apply(spated);
    life->watchdog_interval_ns = spated_watchdog_interval_ns();
    spate_timer_set(life->tick, 0);
    spated_announce(spated, "ready");
    return 0;
}

static void clear_away(struct life *life)
{
    struct spated *spated = &life->spated;
    spated_door_close(spated);
    spate_web_close(spated->web);
    spated_queue_free(spated);
    spated_entries_free_ended(spated);
    spated_channels_free(spated);
    for (size_t i = 0; i < SIGNAL_COUNT; i++) {
        spate_event_free(life->signals[i]);
    }
    spate_event_free(life->tick);
    spate_event_free(spated->budget_timer);
    free(spated->reloader);
    free(spated->survey);
    spate_workers_free(spated->spare_workers);
    spate_engine_free(spated->engine);
    spate_config_release(spated->config);
    if (spated->state_fd >= 0) {
        close(spated->state_fd);
    }
}

int spated_run(const char *config_path, struct spate_config *config, struct spate_failure *err)
{
    struct life life = {.spated = {.config_path = config_path, .config = config, .state_fd = -1}};
    struct spated *spated = &life.spated;
    spated->started_ns = spate_clock_ns();
    TAILQ_INIT(&spated->channels);
    TAILQ_INIT(&spated->jobs);
    TAILQ_INIT(&spated->sessions);
    TAILQ_INIT(&spated->lanes);
    TAILQ_INIT(&spated->entries);
    TAILQ_INIT(&spated->ended);
    int status = start(&life, err);
    if (status == 0) {
        event_base_loop(spated->loop, EVLOOP_NO_EXIT_ON_EMPTY);
        spated_log(LOG_NOTICE, "stopped");
    }
    clear_away(&life);
    return status;
}

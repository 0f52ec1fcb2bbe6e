/* spated as a whole. It runs on one thread, which never touches a transfer's data: each job has an
 * engine of its own, so that none can hold up another. */
#ifndef SPATE_DAEMON_SERVICE_H
#define SPATE_DAEMON_SERVICE_H

#include <limits.h>
#include <stdbool.h>
#include <sys/queue.h>

#include "daemon/config/config.h"
#include "daemon/engine/engine.h"

TAILQ_HEAD(spated_entries, spated_entry);

struct spated {
    struct spate_engine *engine; /* for its loop, and for workers to do chores */
    struct event_base *loop;
    struct spate_workers *spare_workers;
    const char *config_path;
    struct spate_config *config;
    char state_path[PATH_MAX];
    int state_fd;
    uint64_t started_ns;
    bool is_stopping;
    unsigned busy; /* chores, jobs and hooks that it must see the end of */

    TAILQ_HEAD(, spated_channel) channels; /* the first is for what has none */
    TAILQ_HEAD(, spated_job) jobs;
    TAILQ_HEAD(, spated_session) sessions;
    TAILQ_HEAD(, spated_lane) lanes;
    struct spated_entries entries;
    struct spated_entries ended;
    size_t ended_count;
    uint64_t last_id;
    uint64_t spooled_bytes;

    struct spated_door *door;
    struct spated_reloader *reloader;
    struct spated_survey *survey;
    struct spate_web *web;
    struct event *budget_timer;
    unsigned claims; /* on the budget, at its last review */
    char config_error[SPATE_MESSAGE_MAX];
    uint64_t refused_clients;
    unsigned listeners_starting;
    const char *awaited_news; /* to tell once those have started */
};

/* Runs until a signal says to stop. Takes over the configuration. */
int spated_run(const char *config_path, struct spate_config *config, struct spate_failure *err);

/* Logs `news` and tells systemd that it is ready, once every listener has started or failed to. A
 * NULL only looks whether they now have. */
void spated_announce(struct spated *spated, const char *news);

/* Opens the HTTP listener if the configuration wants one. */
int spated_open_web(struct spated *spated, const struct spate_daemon_config *config,
                    struct spate_failure *err);

#endif

#include "daemon/service/reload.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/queue/queue.h"
#include "daemon/service/budget.h"
#include "daemon/service/channel.h"
#include "daemon/service/log.h"
#include "daemon/service/session.h"
#include "daemon/service/systemd.h"
#include "daemon/web/web.h"

struct spated_reloader {
    struct spated_chore chore;
    bool is_asked_again; /* the file may have changed since it was read */
    struct spate_config *config;
    struct spate_faults faults;
};

struct spated_reloader *spated_reloader_new(void)
{
    return calloc(1, sizeof(struct spated_reloader));
}

static int load(void *owner, struct spate_failure *err)
{
    (void)err;
    struct spated *spated = owner;
    struct spated_reloader *reloader = spated->reloader;
    memset(&reloader->faults, 0, sizeof reloader->faults);
    reloader->config = spate_config_load(spated->config_path, &reloader->faults);
    return 0;
}

static bool differ(const struct spate_setting *one, const struct spate_setting *other)
{
    return strcmp(spate_setting_text(one), spate_setting_text(other)) != 0;
}

/* Does all that can fail, and undoes it if it does. */
static void prepare(struct spated *spated, const struct spate_config *config,
                    struct spate_faults *faults)
{
    const struct spate_daemon_config *old = &spated->config->daemon;
    const struct spate_daemon_config *new = &config->daemon;
    struct spate_failure why;
    if (!spated_channels_prepare(spated, config)) {
        spate_fail_memory(&why);
        spate_faults_add(faults, 0, "%s", why.message);
    } else if (differ(&old->http, &new->http) && spated_open_web(spated, new, &why) < 0) {
        spate_faults_add(faults, new->http.line, "%s", why.message);
        (void)spated_open_web(spated, old, &why);
    }
    if (differ(&old->socket, &new->socket)) {
        spate_faults_warn(faults, new->socket.line, "a new `socket` takes a restart");
    }
    if (differ(&old->state, &new->state)) {
        spate_faults_warn(faults, new->state.line, "a new `state` takes a restart");
    }
}

static void note_refusal(struct spated *spated, const struct spate_faults *faults)
{
    const struct spate_line_fault *first = faults->each;
    while (first->is_warning) {
        first++;
    }
    char line[32] = "";
    if (first->line > 0) {
        (void)snprintf(line, sizeof line, "line %u: ", first->line);
    }
    (void)snprintf(spated->config_error, sizeof spated->config_error, "%s%.470s", line,
                   first->message);
    spated_log(LOG_ERR, "not reloaded: the old settings stay in force");
    spated_notify("READY=1\nSTATUS=The last reload was refused; the old settings are in force");
}

static void put_in_force(struct spated *spated, struct spate_config *config)
{
    struct spate_config *old = spated->config;
    spated->config = spate_config_hold(config);
    spated->config_error[0] = '\0';
    spated_channels_apply(spated);
    spated_sessions_apply(spated, old);
    spated_budget_review(spated);
    spated_queue_hasten(spated);
    spate_config_release(old);
    spated_announce(spated, "reloaded");
}

static void loaded(void *owner, const struct spate_failure *failure)
{
    (void)failure;
    struct spated *spated = owner;
    struct spated_reloader *reloader = spated->reloader;
    struct spate_config *config = reloader->config;
    if (!spated->is_stopping) {
        if (config) {
            prepare(spated, config, &reloader->faults);
        }
        spated_log_faults(spated->config_path, &reloader->faults);
        if (config && reloader->faults.errors == 0) {
            put_in_force(spated, config);
        } else {
            note_refusal(spated, &reloader->faults);
        }
    }
    spate_config_release(config);
    if (reloader->is_asked_again) {
        spated_reload(spated);
    }
}

void spated_reload(struct spated *spated)
{
    struct spated_reloader *reloader = spated->reloader;
    reloader->is_asked_again = reloader->chore.is_busy;
    if (!reloader->chore.is_busy && !spated->is_stopping) {
        spated_notify("RELOADING=1");
        spated_chore_start(spated, &reloader->chore, load, loaded, spated);
    }
}

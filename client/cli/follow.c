#include "client/cli/follow.h"

#include <math.h>
#include <stdio.h>

#include "client/cli/json_event.h"
#include "client/cli/narrator.h"
#include "client/cli/stop_signal.h"

static void cancel(void *task)
{
    spate_task_cancel(task);
}

static void emit(struct console *console, const struct spate_event *event, bool sending)
{
    if (!console->json || (console->quiet && event->kind == SPATE_EVENT_PROGRESS)) {
        return;
    }
    json_t *object = json_event_from(event, sending);
    if (object != NULL) {
        console_emit(console, object);
    }
}

static enum exit_code exit_code_of(const struct spate_event *finished, bool was_ready)
{
    if (finished->outcome == SPATE_OUTCOME_DELIVERED || finished->outcome == SPATE_OUTCOME_QUEUED) {
        return EXIT_DELIVERED;
    }
    if (finished->outcome == SPATE_OUTCOME_PARTIAL) {
        return EXIT_PARTIAL;
    }
    /* Once the engine has taken the request, the command line is not to blame. */
    return finished->error == SPATE_ERROR_INVALID && !was_ready ? EXIT_USAGE : EXIT_FAILED;
}

/* How far a send with --repeat has come. */
struct carousel {
    double passes;
    char why_not[128];
};

/* A signal is a carousel's proper end, once all has been sent. */
static void judge_stop(struct carousel *carousel, struct spate_event *event)
{
    if (event->kind == SPATE_EVENT_SUMMARY && event->packets > 0) {
        carousel->passes =
            event->total_bytes > 0 ? (double)event->done_bytes / (double)event->total_bytes : 1;
    }
    if (event->error != SPATE_ERROR_CANCELLED || !stop_signal_caught()) {
        return;
    }
    if (carousel->passes >= 1) {
        event->outcome = SPATE_OUTCOME_DELIVERED;
        event->error = 0;
        event->message = "";
    } else {
        (void)snprintf(carousel->why_not, sizeof carousel->why_not,
                       "stopped after %.0f%% of one pass, so receivers may lack some; "
                       "let it run for a whole pass",
                       floor(100 * carousel->passes));
        event->message = carousel->why_not;
    }
}

enum exit_code follow_task(struct console *console, struct spate_task *task, enum role role)
{
    bool sending = role != ROLE_RECEIVER_ONCE && role != ROLE_RECEIVER_UNTIL_STOPPED;
    struct narrator narrator = {.console = console, .sending = sending};
    bool one_way = role == ROLE_SENDER_ONE_WAY || role == ROLE_SENDER_UNTIL_STOPPED;
    struct carousel carousel = {0};
    bool was_ready = false;
    bool cut_short = false;
    stop_signal_attach(cancel, task);

    struct spate_event event;
    for (;;) {
        event = *spate_task_next(task, true);
        one_way |= sending && event.one_way; /* which a channel may have chosen */
        event.one_way |= one_way;
        if (role == ROLE_SENDER_UNTIL_STOPPED) {
            judge_stop(&carousel, &event);
        }
        console->line_in_use |= stop_signal_caught();
        emit(console, &event, sending);
        if (event.kind == SPATE_EVENT_FINISHED) {
            break;
        }
        was_ready |= event.kind == SPATE_EVENT_READY;
        cut_short |= event.kind == SPATE_EVENT_SUMMARY && event.error == SPATE_ERROR_CANCELLED &&
                     stop_signal_caught();
        narrate(&narrator, &event);
        if (console->json_errno != 0) {
            spate_task_cancel(task);
        }
    }

    enum exit_code code = exit_code_of(&event, was_ready);
    bool cancelled = event.error == SPATE_ERROR_CANCELLED;
    if (role == ROLE_RECEIVER_UNTIL_STOPPED && cancelled && stop_signal_caught() && !cut_short) {
        console_say(console, "Stopped");
        code = EXIT_DELIVERED;
    } else if (!cancelled || console->json_errno == 0) {
        narrate(&narrator, &event);
    }
    stop_signal_detach();
    spate_task_free(task);
    return code;
}

enum exit_code report_failure(struct console *console, int code, const char *message)
{
    struct spate_event finished = {.kind = SPATE_EVENT_FINISHED, .error = code, .message = message};
    emit(console, &finished, false);
    console_complain(console, "%s", message);
    return exit_code_of(&finished, false);
}

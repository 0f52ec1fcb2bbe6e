#include <errno.h>
#include <sys/socket.h>

#include "client/admin/conversation.h"
#include "client/admin/screen.h"
#include "client/cli/command.h"
#include "client/cli/follow.h"
#include "client/cli/stop_signal.h"
#include "daemon/web/status_json.h"

/* Ends the wait even if spated is stuck. shutdown is in signal-safety(7). */
static void hang_up(void *work)
{
    const struct conversation *conversation = work;
    int saved = errno;
    shutdown(conversation->socket, SHUT_RDWR);
    errno = saved;
}

static void show(struct console *console, struct screen *screen,
                 const Spate__Control__Status *status)
{
    if (console->json) {
        console_emit(console, spate_status_json(status));
    } else if (!console->quiet) {
        console->json_errno = screen_show(screen, status);
    }
}

static enum exit_code run(const struct arguments *arguments, struct console *console)
{
    Spate__Control__Inquire inquire = SPATE__CONTROL__INQUIRE__INIT;
    inquire.watch = arguments->watch;
    Spate__Control__Request request = SPATE__CONTROL__REQUEST__INIT;
    request.kind_case = SPATE__CONTROL__REQUEST__KIND_INQUIRE;
    request.inquire = &inquire;

    struct conversation conversation;
    struct spate_failure err;
    if (conversation_open(&conversation, arguments->socket, &request, &err) < 0) {
        return report_failure(console, err.code, err.message);
    }
    if (arguments->watch) {
        stop_signal_attach(hang_up, &conversation);
    }
    struct screen screen = {.watching = arguments->watch};
    const Spate__Control__Status *status = NULL;
    int result = conversation_next(&conversation, &status, &err);
    while (status != NULL && console->json_errno == 0) {
        show(console, &screen, status);
        result = conversation_next(&conversation, &status, &err);
    }
    stop_signal_detach();
    conversation_close(&conversation);

    if (stop_signal_caught()) {
        screen_leave(&screen);
        return EXIT_DELIVERED;
    }
    return result < 0 ? report_failure(console, err.code, err.message) : EXIT_DELIVERED;
}

static const struct option options[] = {
    {"--watch", NULL, "update every second, until Ctrl-C", INTO(watch), .short_name = "-w"},
    ADMIN_SOCKET_OPTION,
    {0},
};

const struct command status_command = {
    .name = "status",
    .summary = "show spated's channels and transfers",
    .options = options,
    .details = "Lists spated's channels, and its transfers under way, queued and lately ended,\n"
               "with each receiver's progress, rate and loss. On a terminal the list is cut to\n"
               "fit; a pipe or a file gets all of it. It exits 1 if spated does not answer.\n",
    .examples = "  spate status\n"
                "  spate status --watch\n"
                "  spate status --json | jq '.transfers[] | select(.state == \"queued\") | .id'\n",
    .run = run,
};

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "client/cli/command_line.h"
#include "client/cli/follow.h"
#include "client/cli/help.h"
#include "client/cli/json_event.h"
#include "client/cli/stop_signal.h"
#include "client/include/spate.h"
#include "daemon/text/escape.h"

/* Otherwise a file or a socket could become descriptor 1 or 2, and be printed into. Standard
 * input stays unreadable, so that a closed one is not sent as an empty stream. */
static void fill_closed_standard_streams(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++) {
        if (fcntl(fd, F_GETFD) < 0) {
            (void)open("/dev/null", O_WRONLY);
        }
    }
}

static void print_version(struct console *console)
{
    json_t *event = json_event_new("version");
    json_set_text(event, "version", spate_version());
    console_emit(console, event);
    if (!console->json) {
        printf("spate %s\n", spate_version());
    }
}

static enum exit_code dispatch(const char **words, struct console *console)
{
    if (words[0] == NULL) {
        help_print(NULL, stderr);
        return EXIT_USAGE;
    }
    struct arguments arguments;
    struct spate_failure err;
    int status = command_line_parse(words, &arguments, &err);
    console->json = arguments.json;
    console->quiet = arguments.quiet;
    console->stdout_has_data =
        arguments.output != NULL &&
        (strcmp(arguments.output, "-") == 0 || strcmp(arguments.output, "/dev/stdout") == 0);
    if (arguments.help && arguments.command != NULL && arguments.command->help != NULL) {
        arguments.command->help(&arguments, stdout);
        return EXIT_DELIVERED;
    }
    if (arguments.help) {
        help_print(arguments.command, stdout);
        return EXIT_DELIVERED;
    }
    if (arguments.version) {
        print_version(console);
        return EXIT_DELIVERED;
    }
    if (status < 0) {
        return report_failure(console, err.code, err.message);
    }
    return arguments.command->run(&arguments, console);
}

int main(int argc, char **argv)
{
    fill_closed_standard_streams();
    escape_init();
    stop_signal_install();

    struct console console = {0};
    enum exit_code code = dispatch((const char **)argv + (argc > 0), &console);
    int cause = fflush(stdout) < 0 ? errno : console.json_errno;
    if (cause != 0) {
        console_complain(&console, "cannot write to standard output: %s", strerror(cause));
        return EXIT_FAILED;
    }
    return (int)code;
}

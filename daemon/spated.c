#include <fcntl.h>
#include <getopt.h>
#include <malloc.h>
#include <signal.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "daemon/service/log.h"
#include "daemon/service/reserve.h"
#include "daemon/service/service.h"
#include "daemon/text/escape.h"

enum { EXIT_USAGE = 2, GO_ON = -1 };

static const char HELP[] =
    "Usage: spated [--config FILE] [--check]\n"
    "\n"
    "Keeps Spate's receivers listening, sends what is queued or put in an outbox, and\n"
    "shares one rate among it all. It stays in the foreground and logs to standard\n"
    "error. SIGHUP reloads the configuration, and SIGTERM stops it.\n"
    "\n"
    "Options:\n"
    "  -c, --config FILE   the configuration (default " SPATED_CONFIG ")\n"
    "      --check         list the file's faults by line, and exit\n"
    "  -h, --help          show this help\n"
    "  -V, --version       show the version\n"
    "\n"
    "Examples:\n"
    "  spated --config lab.conf --check\n"
    "  spated --config lab.conf\n"
    "\n"
    "where lab.conf might hold (see `man spated.conf`):\n"
    "  [channel lab]\n"
    "  key = lab.key\n"
    "  group = 239.77.0.1\n"
    "  dir = /srv/spate/lab\n";

struct arguments {
    const char *config_path;
    bool only_checks;
};

/* Returns GO_ON, or the status to exit with. */
static int read_arguments(int count, char **words, struct arguments *arguments)
{
    static const struct option options[] = {
        {"config", required_argument, NULL, 'c'},
        {"check", no_argument, NULL, 'k'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},
        {0},
    };
    opterr = 0;
    for (int option = 0; (option = getopt_long(count, words, ":c:hV", options, NULL)) != -1;) {
        if (option == 'c') {
            arguments->config_path = optarg;
        } else if (option == 'k') {
            arguments->only_checks = true;
        } else if (option == 'h' || option == 'V') {
            (void)fputs(option == 'h' ? HELP : "spated " SPATE_VERSION "\n", stdout);
            return EXIT_SUCCESS;
        } else {
            spated_log(LOG_ERR, "%s; see `spated --help`",
                       option == ':' ? "--config needs a file"
                                     : "the only options are --config FILE and --check");
            return EXIT_USAGE;
        }
    }
    if (optind < count) {
        spated_log(LOG_ERR, "a configuration is named with --config FILE; see `spated --help`");
        return EXIT_USAGE;
    }
    return GO_ON;
}

static void prepare_process(void)
{
    /* A socket that took the place of standard error would get the log. */
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++) {
        if (fcntl(fd, F_GETFD) < 0) {
            (void)open("/dev/null", O_RDWR);
        }
    }
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGIO, SIG_IGN); /* of a lease that is broken */
    (void)signal(SIGXFSZ, SIG_IGN);
    (void)signal(SIGHUP, SIG_IGN); /* until there is a loop to take it */

    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        (void)setrlimit(RLIMIT_NOFILE, &files);
    }
    /* glibc would raise this as buffers are freed, and then keep a transfer's memory for good. */
    (void)mallopt(M_MMAP_THRESHOLD, 128 * 1024);
    spated_reserve_install();
    escape_init();
}

int main(int count, char **words)
{
    struct arguments arguments = {.config_path = SPATED_CONFIG};
    prepare_process();
    int status = read_arguments(count, words, &arguments);
    if (status != GO_ON) {
        return status;
    }
    if (sodium_init() < 0) {
        spated_log(LOG_ERR, "libsodium cannot start; check that the system offers random numbers");
        return EXIT_FAILURE;
    }
    const char *path = arguments.config_path;
    struct spate_faults faults = {0};
    struct spate_config *config = spate_config_load(path, &faults);
    spated_log_faults(spate_text_holds_key(path) ? "--config" : path, &faults);
    if (!config) {
        return EXIT_FAILURE;
    }
    if (arguments.only_checks) {
        (void)printf("The configuration is sound, and has %zu channel%s.\n", config->channel_count,
                     config->channel_count == 1 ? "" : "s");
        spate_config_release(config);
        return EXIT_SUCCESS;
    }
    struct spate_failure why;
    if (spated_run(path, config, &why) < 0) {
        spated_log(LOG_ERR, "%s", why.message);
        return EXIT_FAILURE;
    }
    return EXIT_SUCCESS;
}

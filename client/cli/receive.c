#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "client/cli/command.h"
#include "client/cli/follow.h"
#include "client/include/spate.h"
#include "daemon/jobs/limits.h"

/* A stream or a device has room for only one. */
static bool takes_one_transfer(const struct arguments *arguments)
{
    struct stat file;
    const char *output = arguments->output;
    return arguments->once ||
           (output != NULL &&
            (strcmp(output, "-") == 0 || (stat(output, &file) == 0 && !S_ISREG(file.st_mode))));
}

static enum exit_code run(const struct arguments *arguments, struct console *console)
{
    const struct values *keys = &arguments->keys;
    if (keys->count > 2) {
        return report_failure(console, SPATE_ERROR_INVALID,
                              "only two keys can be valid at once; give the old and the new --key");
    }
    struct values bases = {0};
    for (size_t i = 0; i < arguments->basis.count; i++) {
        if (strcmp(arguments->basis.each[i], "none") != 0) {
            bases.each[bases.count++] = arguments->basis.each[i];
        }
    }
    const int standard_output = STDOUT_FILENO;
    bool to_stdout = arguments->output != NULL && strcmp(arguments->output, "-") == 0;
    const struct spate_receive_options options = {
        .size = sizeof options,
        .key_file = keys->each[0],
        .second_key_file = keys->each[1],
        .trust_files = arguments->trust.count > 0 ? arguments->trust.each : NULL,
        .trust_file_count = arguments->trust.count,
        .socket = arguments->socket,
        .channel = arguments->channel,
        .listen = arguments->listen,
        .group = arguments->group,
        .interface = arguments->interface,
        .dir = arguments->dir,
        .output = to_stdout ? NULL : arguments->output,
        .output_fd = to_stdout ? &standard_output : NULL,
        .timeout_ms = arguments->timeout_ns / (uint64_t)NS_PER_MS,
        .max_bytes = arguments->max_bytes,
        .link = arguments->link,
        .quality_db = arguments->quality_db,
        .flags = (arguments->once ? SPATE_RECEIVE_ONCE : 0) |
                 (arguments->again ? SPATE_RECEIVE_AGAIN : 0) |
                 (bases.count < arguments->basis.count ? SPATE_RECEIVE_NO_BASIS : 0) |
                 (arguments->daemon ? SPATE_USE_DAEMON : 0),
        .source = arguments->source,
        .ttl = (uint32_t)arguments->ttl,
        .dscp = (uint32_t)arguments->dscp,
        .bases = bases.count > 0 ? bases.each : NULL,
        .basis_count = bases.count,
    };
    struct spate_task *task = NULL;
    struct spate_error error;
    if (spate_start_receive(&options, &task, &error) < 0) {
        return report_failure(console, error.code, error.message);
    }
    return follow_task(console, task,
                       takes_one_transfer(arguments) ? ROLE_RECEIVER_ONCE
                                                     : ROLE_RECEIVER_UNTIL_STOPPED);
}

static const struct option receive_options[] = {
    {"--key", "FILE", "the group key; twice, while one replaces another", INTO(keys),
     KEY_UNLESS_CHANNEL},
    {"--trust", "FILE.pub", "take only what these senders signed; repeatable", INTO(trust)},
    {"--group", "ADDR[:PORT]", "a multicast group to join", INTO(group)},
    {"--source", "HOST", "hear the group only from this sender", INTO(source), .needs = "--group"},
    {"--listen", "ADDR[:PORT]", "where to listen (default: every address, port 7283)",
     INTO(listen)},
    {"--dir", "DIR", "the folder to write in, made if missing (default .)", INTO(dir)},
    {"--output", "PATH", "instead, one file, a device, a FIFO, or - for stdout", INTO(output)},
    {"--basis", "PATH|none", "an old copy to update from; twice for two", INTO(basis)},
    {"--once", NULL, "exit after one transfer", INTO(once)},
    {"--again", NULL, "take the latest one-way transfer here once more", INTO(again)},
    {"--timeout", "TIME", "give up after this long without a packet of ours", INTO(timeout_ns),
     TIME_RANGE},
    {"--link", "KIND", "noisy if bits get damaged; soft for soft values", INTO(link)},
    {"--interface", "NAME", "the network interface to listen on (default: all)", INTO(interface)},
    {"--ttl", "N", "the hop limit of its answers", INTO(ttl), TTL_RANGE},
    {"--dscp", "N", "their traffic class, 0 to 63 (default: the sender's)", INTO(dscp), DSCP_RANGE},
    {"--max-size", "SIZE", "refuse a transfer larger than this", INTO(max_bytes),
     RANGE(SIZE, 1, 0x1p60)},
    {"--quality", "DB", "stop at a preview with this PSNR, or SNR of samples", INTO(quality_db),
     RANGE(LEVEL, 1, 99)},
    {"--daemon", NULL, "have spated do the receiving, with your rights", INTO(daemon)},
    {"--socket", "PATH", "likewise, reaching it here and not at $SPATE_SOCKET", INTO(socket)},
    {"--channel", "NAME", "likewise, with a channel's keys and address", INTO(channel)},
    {0},
};

const struct command receive_command = {
    .name = "receive",
    .summary = "receive files from whoever holds the key",
    .options = receive_options,
    .details = "Receives transfers until it is stopped. A file gets its name, replacing any file\n"
               "of that name, only once it is complete and verified. Until then, what is sent\n"
               "with --image or --samples shows in NAME.preview.png, .wav or .f32. What a file\n"
               "replaces serves as an old copy, and only what that lacks is sent.\n",
    .examples = "  spate receive --key lab.key --once\n"
                "  spate receive --key lab.key --group 239.77.0.1 --dir /srv/images\n"
                "  spate receive --key lab.key --listen :9000 --output a.img --once --timeout 1h\n"
                "  spate receive --key lab.key --once --basis release-1.0.iso\n"
                "  spate receive --key new.key --key old.key --trust release.pub\n",
    .run = run,
};

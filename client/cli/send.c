#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "client/cli/command.h"
#include "client/cli/follow.h"
#include "client/cli/host_list.h"
#include "client/cli/send_terms.h"
#include "client/include/spate.h"
#include "daemon/jobs/limits.h"

/* Every PATH stays open while it is sent, and the usual soft limit is only 1024. */
static void allow_many_open_files(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        (void)setrlimit(RLIMIT_NOFILE, &limit);
    }
}

static uint64_t flags_of(const struct arguments *arguments)
{
    return (arguments->daemon ? SPATE_USE_DAEMON : 0) | (arguments->queue ? SPATE_SEND_QUEUE : 0) |
           (arguments->one_way ? SPATE_SEND_ONE_WAY : 0) |
           (arguments->repeat ? SPATE_SEND_REPEAT : 0) | (arguments->image ? SPATE_SEND_IMAGE : 0) |
           (arguments->samples ? SPATE_SEND_SAMPLES : 0);
}

static enum exit_code send_with(const struct arguments *arguments, const struct spate_item *items,
                                const struct host_list *fallback, struct console *console)
{
    struct spate_send_options options = {
        .size = sizeof options,
        .items = items,
        .item_count = arguments->operand_count,
        .key_file = arguments->key,
        .signing_key_file = arguments->sign,
        .to = arguments->to,
        .socket = arguments->socket,
        .channel = arguments->channel,
        .interface = arguments->interface,
        .wait_ms = arguments->wait_ns / (uint64_t)NS_PER_MS,
        .rate_bps = arguments->rate_bps,
        .expect = (uint32_t)arguments->expect,
        .ttl = (uint32_t)arguments->ttl,
        .mtu = (uint32_t)arguments->mtu,
        .dscp = (uint32_t)arguments->dscp,
        .flags = flags_of(arguments),
        .quorum = arguments->quorum,
        .protection = arguments->protection,
        .link = arguments->link,
        .fallback = (const char *const *)fallback->hosts,
        .fallback_count = fallback->count,
    };
    struct spate_failure err;
    if (read_losses(arguments->losses, &options, &err) < 0 ||
        read_noise(arguments->worst_ber, arguments->worst_snr, &options, &err) < 0 ||
        read_budget(arguments->budget, &options, &err) < 0) {
        return report_failure(console, err.code, err.message);
    }
    allow_many_open_files();
    struct spate_task *task = NULL;
    struct spate_error error;
    if (spate_start_send(&options, &task, &error) < 0) {
        return report_failure(console, error.code, error.message);
    }
    enum role role = arguments->one_way ? ROLE_SENDER_ONE_WAY : ROLE_SENDER;
    return follow_task(console, task, arguments->repeat ? ROLE_SENDER_UNTIL_STOPPED : role);
}

static int list_items(const struct arguments *arguments, struct spate_item **items,
                      struct spate_failure *err)
{
    size_t count = arguments->operand_count;
    if (arguments->name != NULL && count > 1) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "one name cannot serve %zu paths; send one, or leave --name out", count);
    }
    *items = calloc(count, sizeof **items);
    if (*items == NULL) {
        return spate_fail_memory(err);
    }
    for (size_t i = 0; i < count; i++) {
        const char *path = arguments->operands[i];
        (*items)[i] = strcmp(path, "-") == 0 ? spate_item_stream("stdin", STDIN_FILENO)
                                             : spate_item_path(path);
    }
    if (arguments->name != NULL) {
        (*items)->name = arguments->name;
    }
    return 0;
}

static enum exit_code run(const struct arguments *arguments, struct console *console)
{
    struct spate_item *items = NULL;
    struct host_list fallback = {0};
    struct spate_failure err;
    int status = list_items(arguments, &items, &err);
    for (size_t i = 0; i < arguments->fallback.count && status == 0; i++) {
        status = host_list_add(&fallback, arguments->fallback.each[i], &err);
    }
    enum exit_code code = status < 0 ? report_failure(console, err.code, err.message)
                                     : send_with(arguments, items, &fallback, console);
    host_list_free(&fallback);
    free(items);
    return code;
}

static const struct option send_options[] = {
    {"--key", "FILE", "the group key, from `spate keygen`", INTO(key), KEY_UNLESS_CHANNEL},
    {"--to", "ADDR[:PORT]", "a host or a multicast group (default port 7283)", INTO(to),
     .required = true, .unless = "--channel"},
    {"--sign", "FILE", "sign with this key, from `spate keygen --signing`", INTO(sign)},
    {"--name", "NAME", "what the only PATH arrives as (a stream: stdin)", INTO(name)},
    {"--expect", "N", "start once N receivers have joined; all must confirm", INTO(expect),
     RANGE(COUNT, 1, SPATE_MAX_RECEIVERS)},
    {"--wait", "TIME", "how long to wait for receivers to join (default 30s)", INTO(wait_ns),
     TIME_RANGE},
    {"--quorum", "SHARE", "finish once this share of them has confirmed", INTO(quorum),
     RANGE(SHARE, 0.01, 1)},
    {"--fallback", "HOST,...", "try these by unicast if they miss the group; or @FILE",
     INTO(fallback)},
    {"--rate", "RATE", "bits per second on the wire (default: find the rate)", INTO(rate_bps),
     RATE_RANGE},
    {"--one-way", NULL, "send without feedback; needs --rate", INTO(one_way)},
    {"--loss", "SHARE", "that --one-way must survive (default 10%); or 0-40%", INTO(losses)},
    {"--repeat", NULL, "with --one-way, go on sending until stopped", INTO(repeat)},
    {"--image", NULL, "send a picture's preview first, ever sharper", INTO(image)},
    {"--samples", NULL, "likewise for a recording: WAV, or raw 32-bit floats", INTO(samples)},
    {"--budget", "SIZE|Nbpp", "only the best preview that fits in this, all told", INTO(budget),
     .needs = "--image", .or_needs = "--samples"},
    {"--protection", "NAME", "how to guard the preview (default: the best)", INTO(protection),
     .needs = "--image", .or_needs = "--samples"},
    {"--link", "KIND", "noisy if bits get damaged; soft for soft values", INTO(link)},
    {"--ber", "SHARE", "of bits flipped, that --one-way must survive", INTO(worst_ber)},
    {"--snr", "DB", "instead, the lowest Es/N0 of BPSK", INTO(worst_snr)},
    {"--interface", "NAME", "the network interface to send from", INTO(interface)},
    {"--ttl", "N", "the hop limit; raise it for multicast across routers", INTO(ttl), TTL_RANGE},
    {"--mtu", "BYTES", "the largest IP packet, 200 to 9000 (default 1500)", INTO(mtu),
     RANGE(COUNT, SPATE_LEAST_MTU, SPATE_LARGEST_MTU)},
    {"--dscp", "N", "the traffic class to mark packets with, 0 to 63", INTO(dscp), DSCP_RANGE},
    {"--daemon", NULL, "have spated do the sending", INTO(daemon)},
    {"--socket", "PATH", "likewise, reaching it here and not at $SPATE_SOCKET", INTO(socket)},
    {"--channel", "NAME", "likewise, with a channel's keys and address", INTO(channel)},
    {"--queue", NULL, "likewise, but exit once it has a copy to send later", INTO(queue)},
    {0},
};

const struct command send_command = {
    .name = "send",
    .summary = "send files to one host or to a multicast group",
    .operand = "PATH",
    .many_operands = true,
    .options = send_options,
    .details = "Sends files, folders and disks, which arrive under their base names, or one\n"
               "stream: '-' is standard input. Exits 0 once every receiver has verified them.\n"
               "To a group, with neither --expect nor --wait, it starts soon after the first\n"
               "receivers join; later ones catch up. Exits 3 if some lack the files, or have\n"
               "only a preview. A --protection is one of equal, optimal, progressive, compound,\n"
               "layered, feedback, weighted, window, flexible and ldpc. With --samples, a\n"
               "--budget is a size, or bits for each sample, as in 1.5bit/sample.\n",
    .examples = "  spate send --key lab.key --to 192.0.2.7 disk.img\n"
                "  spate send --key lab.key --to 239.77.0.1 --expect 30 --wait 5min disk.img\n"
                "  spate send --key lab.key --to '[2001:db8::7]:9000' --rate 100M *.deb\n"
                "  spate send --key lab.key --to 239.77.0.1 --quorum 95% --fallback @hosts app\n"
                "  spate send --key lab.key --to 192.0.2.7 --one-way --rate 90M --loss 5% logs\n"
                "  spate send --key lab.key --to 192.0.2.7 --image --budget 64K photo.jpg\n"
                "  spate send --key lab.key --to 192.0.2.7 --samples --budget 2bit/sample a.wav\n"
                "  spate send --key lab.key --to 127.0.0.1:52001 --link noisy --mtu 200 log.txt\n"
                "  spate send --channel reports --queue may.csv\n",
    .run = run,
};

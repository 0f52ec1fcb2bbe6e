#include <inttypes.h>

#include "client/cli/command.h"
#include "client/cli/damage_terms.h"
#include "client/cli/follow.h"
#include "client/cli/json_event.h"
#include "client/cli/stop_signal.h"
#include "client/coding/channel_air.h"
#include "client/coding/channel_file.h"
#include "daemon/jobs/limits.h"
#include "daemon/net/resolve.h"
#include "daemon/relay/relay.h"
#include "daemon/text/humanize.h"

/* A modest router's buffer: 50 ms at the rate, and room for one batch of packets at the least. */
static uint64_t default_queue_bytes(uint64_t rate_bps)
{
    uint64_t bytes = rate_bps / 8 / 20;
    if (bytes > SPATE_RELAY_MAX_QUEUE_BYTES) {
        return SPATE_RELAY_MAX_QUEUE_BYTES;
    }
    return bytes > 65536 ? bytes : 65536;
}

static int find_address(const char *text, union spate_address *address, struct spate_failure *err)
{
    char numeric[SPATE_ADDRESS_TEXT_MAX];
    if (spate_resolve(text, numeric, err) < 0) {
        return err->code;
    }
    return spate_address_parse(numeric, SPATE_DEFAULT_PORT, address, err);
}

static struct spate_relay_options link_described_by(const struct arguments *arguments)
{
    const struct spate_channel_settings both_ways = {
        .burst = arguments->burst,
        .delay_ns = arguments->delay_ns,
        .jitter_ns = arguments->jitter_ns,
    };
    struct spate_relay_options options = {
        .interface = arguments->interface,
        .forward = both_ways,
        .backward = both_ways,
        .soft = arguments->damage.soft,
        .seed = arguments->seed,
        .duration_ns = arguments->duration_ns,
    };
    options.forward.loss = arguments->loss;
    options.forward.duplication = arguments->duplicate;
    options.forward.rate_bps = arguments->rate_bps;
    options.forward.queue_bytes = arguments->queue_bytes != 0
                                      ? arguments->queue_bytes
                                      : default_queue_bytes(arguments->rate_bps);
    options.backward.loss = arguments->feedback_loss;
    return options;
}

static void warn_too_long(void *console, size_t length)
{
    console_complain(console,
                     "dropping packets over %u bytes, such as one of %zu, as their soft values "
                     "do not fit in a datagram; use --link soft at both ends, or a smaller --mtu",
                     SPATE_RELAY_MAX_SOFT_BYTES, length);
}

/* This and report_direction say something of one direction, and return it as JSON too. */
static json_t *report_damage(struct console *console, const char *label,
                             const struct spate_damage_settings *settings, bool soft)
{
    double ber = spate_damage_ber(settings);
    double capacity = spate_damage_capacity(settings, soft);
    if (ber > 0 || soft) {
        console_say(console, "%s %.3g%% bit errors, %scapacity %.3g bits per bit", label, 100 * ber,
                    soft ? "soft values, " : "", capacity);
    }
    json_t *object = json_object();
    json_object_set_new(object, "ber", json_real(ber));
    json_object_set_new(object, "capacity", json_real(capacity));
    return object;
}

static void report_ready(struct console *console, const struct spate_relay *relay,
                         const struct spate_relay_options *options)
{
    union spate_address listen;
    char listen_text[SPATE_ADDRESS_TEXT_MAX];
    char to_text[SPATE_ADDRESS_TEXT_MAX];
    spate_relay_address(relay, &listen);
    json_t *event = json_event_new("ready");
    json_set_text(event, "address", spate_address_format(&listen, listen_text));
    json_set_text(event, "to", spate_address_format(&options->to, to_text));
    console_say(console, "Relaying from %s to %s", listen_text, to_text);
    json_object_set_new(
        event, "forward",
        report_damage(console, "Forward: ", &options->forward_damage, options->soft));
    json_object_set_new(
        event, "feedback",
        report_damage(console, "Feedback:", &options->backward_damage, options->soft));
    console_emit(console, event);
}

static json_t *report_direction(struct console *console, const char *label,
                                const struct spate_relay_counts *counts)
{
    double loss = counts->offered > 0 ? (double)counts->lost / (double)counts->offered : 0;
    console_say(console,
                "%s %" PRIu64 " packets, %" PRIu64 " lost (%s), %" PRIu64 " overflowed, %" PRIu64
                " duplicated, %" PRIu64 " delivered",
                label, counts->offered, counts->lost, humanize(QUANTITY_SHARE, loss).text,
                counts->overflowed, counts->duplicated, counts->delivered);
    if (counts->too_long > 0) {
        console_say(console, "          %" PRIu64 " too long for soft values", counts->too_long);
    }
    if (counts->flips > 0) {
        console_say(console, "          %" PRIu64 " bits, %" PRIu64 " flipped (%.3g%%)",
                    counts->bits, counts->flips,
                    100 * (double)counts->flips / (double)counts->bits);
    }
    json_t *object = json_object();
    json_set_count(object, "offered", counts->offered);
    json_set_count(object, "lost", counts->lost);
    json_set_count(object, "overflowed", counts->overflowed);
    json_set_count(object, "duplicated", counts->duplicated);
    json_set_count(object, "delivered", counts->delivered);
    json_set_count(object, "too_long", counts->too_long);
    json_set_count(object, "bits", counts->bits);
    json_set_count(object, "flips", counts->flips);
    return object;
}

static void report_counts(struct console *console, const struct spate_relay *relay)
{
    struct spate_relay_counts forward;
    struct spate_relay_counts feedback;
    spate_relay_count(relay, &forward, &feedback);
    console->line_in_use = stop_signal_caught();
    json_t *event = json_event_new("counts");
    json_object_set_new(event, "forward", report_direction(console, "Forward: ", &forward));
    json_object_set_new(event, "feedback", report_direction(console, "Feedback:", &feedback));
    console_emit(console, event);
}

static void stop(void *relay)
{
    spate_relay_stop(relay);
}

static enum exit_code run(const struct arguments *arguments, struct console *console)
{
    if (arguments->operand_count > 0) {
        return channel_file_run(arguments, console);
    }
    if (arguments->packet_bytes > 0 || arguments->close_gaps || channel_is_air(arguments)) {
        return report_failure(console, SPATE_FAULT_INVALID,
                              "--packet, --close-gaps and the options for I/Q samples are for a "
                              "file, not a relay; leave them out");
    }
    struct spate_relay_options options = link_described_by(arguments);
    options.alarm = (struct spate_relay_alarm){warn_too_long, console};
    struct spate_relay *relay = NULL;
    struct spate_failure err;
    if (damage_terms_read(arguments, &options.forward_damage, &options.backward_damage, &err) < 0 ||
        find_address(arguments->listen, &options.listen, &err) < 0 ||
        find_address(arguments->to, &options.to, &err) < 0 ||
        spate_relay_open(&options, &relay, &err) < 0) {
        return report_failure(console, err.code, err.message);
    }
    stop_signal_attach(stop, relay);
    report_ready(console, relay, &options);
    int status = spate_relay_run(relay, &err);
    stop_signal_detach();
    report_counts(console, relay);
    spate_relay_close(relay);
    return status < 0 ? report_failure(console, err.code, err.message) : EXIT_DELIVERED;
}

#define SHARE_RANGE RANGE(SHARE, 0, 1)
#define BER_RANGE RANGE(SHARE, 0, 0.5)
#define SNR_RANGE RANGE(LEVEL, -SPATE_DAMAGE_MAX_SNR_DB, SPATE_DAMAGE_MAX_SNR_DB)
#define BITS_RANGE RANGE(COUNT, 1, 1e9)
#define DELAY_RANGE RANGE(DELAY, 0, SPATE_RELAY_MAX_DELAY_NS)

static const struct option channel_options[] = {
    {"--listen", "ADDR[:PORT]", "where the sender is to send", INTO(listen), .required = true},
    {"--to", "ADDR[:PORT]", "the receiver, or its multicast group", INTO(to), .required = true},
    {"--interface", "NAME", "the network interface, if either is a group", INTO(interface)},
    {"--loss", "SHARE", "lose this share of the sender's packets", INTO(loss), SHARE_RANGE},
    {"--feedback-loss", "SHARE", "lose this share of the answers", INTO(feedback_loss),
     SHARE_RANGE},
    {"--burst", "N", "lose packets in runs of this mean length, each way", INTO(burst),
     RANGE(NUMBER, 1, 1e6)},
    {"--delay", "TIME", "delay each packet this long, each way", INTO(delay_ns), DELAY_RANGE},
    {"--jitter", "TIME", "and up to this much longer, which reorders them", INTO(jitter_ns),
     DELAY_RANGE},
    {"--duplicate", "SHARE", "double this share of the sender's packets", INTO(duplicate),
     SHARE_RANGE},
    {"--rate", "RATE", "limit the sender to this many bits per second", INTO(rate_bps), RATE_RANGE},
    {"--queue", "SIZE", "the buffer at that limit (default: 50 ms, 64K or more)", INTO(queue_bytes),
     RANGE(SIZE, 1, SPATE_RELAY_MAX_QUEUE_BYTES), .needs = "--rate"},
    {"--ber", "SHARE", "flip this share of the bits, each way: 1% or 1e-3", INTO(damage.ber),
     BER_RANGE},
    {"--burst-ber", "SHARE", "flip this share in bursts, and --ber between them",
     INTO(damage.burst_ber), BER_RANGE},
    {"--burst-share", "SHARE", "the share of all bits in bursts (default 10%)",
     INTO(damage.burst_share), RANGE(SHARE, 0, 0.99), .needs = "--burst-ber"},
    {"--burst-bits", "N", "their mean length (default 400)", INTO(damage.burst_bits), BITS_RANGE,
     .needs = "--burst-ber"},
    {"--snr", "DB", "send bits as BPSK in noise at this Es/N0, each way", INTO(damage.snr),
     SNR_RANGE},
    {"--fading", NULL, "with a Rayleigh gain for each packet", INTO(damage.fading),
     .needs = "--snr"},
    {"--fading-bits", "N", "or for each run of this many bits", INTO(damage.fading_bits),
     BITS_RANGE, .needs = "--fading"},
    {"--feedback-ber", "SHARE", "flip this share of the answers' bits instead",
     INTO(damage.feedback_ber), BER_RANGE},
    {"--feedback-snr", "DB", "or give the answers this Es/N0", INTO(damage.feedback_snr),
     SNR_RANGE},
    {"--soft", NULL, "deliver a byte for each bit, its LLR, each way", INTO(damage.soft)},
    {"--packet", "SIZE", "cut a file into packets this long (default 1K)", INTO(packet_bytes),
     RANGE(SIZE, 1, MOST_PACKET_BYTES)},
    {"--close-gaps", NULL, "leave a file's lost packets out, and not blank", INTO(close_gaps),
     .needs = "--loss"},
    {"--iq", NULL, "the file holds I/Q samples, whatever its name", INTO(air.iq)},
    {"--gain", "DB", "scale those, and their noise", INTO(air.gain_db), RANGE(LEVEL, -200, 200)},
    {"--phase", "DEGREES", "turn them", INTO(air.phase), RANGE(NUMBER, -360, 360)},
    {"--frequency", "CYCLES", "and by this much more for each sample", INTO(air.frequency),
     RANGE(NUMBER, -0.5, 0.5)},
    {"--shift", "N", "put so many samples of noise before them", INTO(air.shift),
     RANGE(COUNT, 0, 1e9)},
    {"--add", "FILE", "add a second sender's samples, each at half its power", INTO(air.add)},
    {"--seed", "N", "the same seed does the same harm (default 0)", INTO(seed),
     RANGE(COUNT, 0, UINT32_MAX)},
    {"--duration", "TIME", "stop after this long (default: at Ctrl-C)", INTO(duration_ns),
     TIME_RANGE},
    {0},
};

const struct command channel_command = {
    .name = "channel",
    .summary = "act as a bad link, to try Spate on",
    .other_usage = "IN OUT",
    .options = channel_options,
    .details = "Relays UDP packets to a receiver and its answers back, losing, delaying,\n"
               "limiting and damaging them as told. It needs no key and no root. It ends with\n"
               "its counts. Damaged bits need --link noisy at both ends, and --soft needs\n"
               "--link soft. Given IN and OUT, it does the same harm to a file or a pipe (-).\n"
               "For I/Q samples, --snr is against a power of 1, and --fading is a single gain.\n",
    .examples = "  spate channel --listen 127.0.0.1:9000 --to 127.0.0.1 --loss 20% --delay 25ms &\n"
                "  spate receive --key lab.key --once --dir copies &\n"
                "  spate send --key lab.key --to 127.0.0.1:9000 disk.img\n"
                "  spate channel --listen 127.0.0.1:9000 --to 127.0.0.1 --ber 3%\n"
                "  spate channel --listen 127.0.0.1:9000 --to 127.0.0.1 --snr -2 --soft\n"
                "  spate channel --ber 3% notes.spate heard.spate\n"
                "  spate channel --snr 20 --gain -30 --phase 70 --shift 5000 tx.cf32 rx.cf32\n",
    .run = run,
};

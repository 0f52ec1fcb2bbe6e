/* Cuts a file into packets, and does to them what the relay would. */
#include "client/coding/channel_file.h"

#include <inttypes.h>
#include <string.h>

#include "client/cli/damage_terms.h"
#include "client/cli/follow.h"
#include "client/cli/json_event.h"
#include "client/cli/option.h"
#include "client/coding/channel_air.h"
#include "daemon/text/humanize.h"
#include "proto/quantity.h"

#define DEFAULT_PACKET_BYTES 1024U
#define BATCH_BYTES (1U << 17)

struct file_link {
    struct spate_channel channel;
    struct spate_damage damage;
    size_t packet_bytes;
    bool is_soft, closes_gaps;
};

static int check_usage(const struct arguments *arguments, struct spate_failure *err)
{
    static const char *const for_relays[] = {
        "--listen",    "--to",   "--interface", "--feedback-loss", "--delay",        "--jitter",
        "--duplicate", "--rate", "--queue",     "--feedback-ber",  "--feedback-snr", "--duration",
    };
    if (arguments->operand_count != 2) {
        return spate_fail(
            err, SPATE_FAULT_INVALID,
            "channel takes IN OUT, or else --listen and --to; see `spate channel --help`");
    }
    for (size_t i = 0; i < sizeof for_relays / sizeof *for_relays; i++) {
        if (option_is_set(option_find(arguments->command, for_relays[i]), arguments)) {
            return spate_fail(err, SPATE_FAULT_INVALID,
                              "%s is for a relay, and does nothing to a file; leave it out",
                              for_relays[i]);
        }
    }
    return 0;
}

static int set_up(struct file_link *link, const struct arguments *arguments,
                  struct spate_failure *err)
{
    struct spate_damage_settings forward;
    struct spate_damage_settings backward;
    if (damage_terms_read(arguments, &forward, &backward, err) < 0) {
        return err->code;
    }
    const struct spate_channel_settings losses = {.loss = arguments->loss,
                                                  .burst = arguments->burst};
    spate_channel_init(&link->channel, &losses, arguments->seed);
    spate_damage_init(&link->damage, &forward, arguments->seed);
    return 0;
}

/* Returns how many bytes come out. */
static size_t pass_packet(struct file_link *link, const uint8_t *packet, size_t length,
                          uint8_t *out)
{
    size_t out_length = link->is_soft ? 8 * length : length;
    uint64_t arrival_ns[2];
    if (spate_channel_pass(&link->channel, 0, length, arrival_ns) == 0) {
        memset(out, 0, out_length);
        return link->closes_gaps ? 0 : out_length;
    }
    if (link->is_soft) {
        spate_damage_soft(&link->damage, packet, length, (int8_t *)out);
    } else {
        spate_damage_hard(&link->damage, memcpy(out, packet, length), length);
    }
    return out_length;
}

static void pass_file(struct coding *coding, struct file_link *link)
{
    uint8_t *in = coding_alloc(coding, BATCH_BYTES, 1);
    uint8_t *out = coding_alloc(coding, BATCH_BYTES, 8);
    size_t batch = BATCH_BYTES - BATCH_BYTES % link->packet_bytes;
    size_t length;
    while (out != NULL && (length = infile_read(coding_input(coding, 0), in, batch)) > 0) {
        size_t made = 0;
        for (size_t at = 0; at < length; at += link->packet_bytes) {
            made +=
                pass_packet(link, in + at, spate_min(link->packet_bytes, length - at), out + made);
        }
        outfile_write(coding_output(coding, 0), out, made);
        coding_show_reading(coding);
    }
}

static void report(struct coding *coding, const struct file_link *link)
{
    const struct spate_damage *damage = &link->damage;
    const struct outfile *output = coding_output(coding, 0);
    console_say(coding->console,
                "Wrote %s (%s%s): %" PRIu64 " bits flipped (%.3g%%), %" PRIu64 " of %" PRIu64
                " packets lost",
                output->name, humanize(QUANTITY_SIZE, (double)output->bytes).text,
                link->is_soft ? " of soft values" : "", damage->flips,
                100 * (double)damage->flips / (double)spate_max(damage->bits, 1),
                link->channel.lost, link->channel.offered);
    json_t *event = json_event_new("damaged");
    json_set_count(event, "input_bytes", coding_input(coding, 0)->taken);
    json_set_count(event, "output_bytes", output->bytes);
    json_set_count(event, "offered", link->channel.offered);
    json_set_count(event, "lost", link->channel.lost);
    json_set_count(event, "bits", damage->bits);
    json_set_count(event, "flips", damage->flips);
    console_emit(coding->console, event);
}

static void damage_bits(struct coding *coding, const struct arguments *arguments)
{
    struct file_link link = {
        .packet_bytes =
            arguments->packet_bytes > 0 ? arguments->packet_bytes : DEFAULT_PACKET_BYTES,
        .is_soft = arguments->damage.soft,
        .closes_gaps = arguments->close_gaps,
    };
    if (set_up(&link, arguments, &coding->err) == 0 &&
        coding_open_input(coding, arguments->operands[0]) == 0 &&
        coding_open_output(coding, arguments->operands[1], false) == 0 &&
        coding_refuse_terminal(coding) == 0) {
        coding_begin(coding);
        pass_file(coding, &link);
        if (coding_commit(coding) == 0) {
            report(coding, &link);
        }
    }
}

enum exit_code channel_file_run(const struct arguments *arguments, struct console *console)
{
    console->stdout_has_data = names_stdout(arguments->operands[arguments->operand_count - 1]);
    struct coding *coding = coding_new(console, "Damaging");
    if (coding == NULL) {
        return report_failure(console, SPATE_FAULT_MEMORY, "out of memory");
    }
    if (check_usage(arguments, &coding->err) == 0) {
        (channel_is_air(arguments) ? channel_air_run : damage_bits)(coding, arguments);
    }
    return coding_end(coding);
}

#include <stdio.h>

#include "client/cli/command.h"
#include "client/cli/follow.h"
#include "client/cli/json_event.h"
#include "client/doctor/checkup.h"
#include "daemon/net/resolve.h"
#include "daemon/text/escape.h"

struct report {
    struct console *console;
    unsigned counts[FINDING_PROBLEM + 1];
};

static void print_row(const char *label, const char *check, const char *text)
{
    char safe[8 * SPATE_MESSAGE_MAX];
    escape(text, SIZE_MAX, safe, sizeof safe);
    printf("%-8s %-10s %s\n", label, check, safe);
}

static void show_finding(void *context, const struct finding *finding)
{
    static const char *const levels[] = {"ok", "warning", "problem"};
    struct report *report = context;
    report->counts[finding->gravity]++;
    if (report->console->quiet && finding->gravity == FINDING_OK) {
        return;
    }
    json_t *event = json_event_new("finding");
    json_set_text(event, "check", finding->check);
    json_set_text(event, "level", levels[finding->gravity]);
    json_set_text(event, "message", finding->message);
    if (finding->remedy[0] != '\0') {
        json_set_text(event, "remedy", finding->remedy);
    }
    console_emit(report->console, event);
    if (!report->console->json) {
        print_row(levels[finding->gravity], finding->check, finding->message);
        if (finding->remedy[0] != '\0') {
            print_row("", "  remedy:", finding->remedy);
        }
        (void)fflush(stdout);
    }
}

static enum exit_code conclude(const struct report *report)
{
    unsigned problems = report->counts[FINDING_PROBLEM];
    json_t *event = json_event_new("checkup");
    json_set_count(event, "problems", problems);
    json_set_count(event, "warnings", report->counts[FINDING_WARNING]);
    console_emit(report->console, event);
    if (problems > 0) {
        console_complain(report->console, "%u problem%s would stop a transfer", problems,
                         problems > 1 ? "s" : "");
        return EXIT_FAILED;
    }
    console_say(report->console, "Found nothing that would stop a transfer");
    return EXIT_DELIVERED;
}

static int read_purpose(const struct arguments *arguments, struct checkup *checkup,
                        struct spate_failure *err)
{
    if (arguments->to != NULL && arguments->group != NULL) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--to checks a sender and --group a receiver; keep one");
    }
    const char *text = arguments->to != NULL ? arguments->to : arguments->group;
    if (text == NULL) {
        return 0;
    }
    char numeric[SPATE_ADDRESS_TEXT_MAX];
    union spate_address *address = &checkup->address;
    if (spate_resolve(text, numeric, err) < 0 ||
        spate_address_parse(numeric, SPATE_DEFAULT_PORT, address, err) < 0) {
        return err->code;
    }
    if (arguments->group != NULL && !spate_address_is_multicast(address)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "%s is not a multicast group; choose one in 239.0.0.0/8 or ff00::/8",
                          numeric);
    }
    if (spate_address_is_wildcard(address) || spate_address_port(address) == 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "%s is nobody's address; name a host or a group, and a port above 0",
                          numeric);
    }
    checkup->purpose = arguments->to != NULL ? FOR_SENDING : FOR_A_GROUP_MEMBER;
    return 0;
}

static enum exit_code run(const struct arguments *arguments, struct console *console)
{
    struct report report = {.console = console};
    struct checkup checkup = {
        .key_file = arguments->key, .on_finding = show_finding, .context = &report};
    struct spate_failure err;
    bool checked =
        read_purpose(arguments, &checkup, &err) == 0 &&
        spate_interface_named(arguments->interface, &checkup.address, &checkup.named, &err) == 0 &&
        spate_interfaces_list(&checkup.all, &err) == 0 && checkup_run(&checkup, &err) == 0;
    spate_interfaces_free(&checkup.all);
    return checked ? conclude(&report) : report_failure(console, err.code, err.message);
}

static const struct option doctor_options[] = {
    {"--key", "FILE", "a key file to check", INTO(key), .environment = "SPATE_KEY_FILE"},
    {"--to", "ADDR[:PORT]", "check for sending to this host or group", INTO(to)},
    {"--group", "ADDR[:PORT]", "check for receiving from this group", INTO(group)},
    {"--interface", "NAME", "the network interface that would be used", INTO(interface)},
    {0},
};

const struct command doctor_command = {
    .name = "doctor",
    .summary = "check this host's network settings, and suggest remedies",
    .options = doctor_options,
    .details = "Checks interfaces, routes, MTU, the port, socket buffers, offloads, rp_filter\n"
               "and the key file, and exits 1 only for what would stop a transfer. It changes\n"
               "nothing, and sends nothing but one packet to a host named with --to.\n",
    .examples = "  spate doctor --key lab.key\n"
                "  spate doctor --to 192.0.2.7\n"
                "  spate doctor --group 239.77.0.1 --interface eth1\n",
    .run = run,
};

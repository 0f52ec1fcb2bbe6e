#include "daemon/jobs/strangers.h"

#include "daemon/jobs/events.h"

static const uint64_t NOTICE_INTERVAL_NS = 60 * SPATE_SECOND;

static const struct {
    const char *word;
    int fault;
    const char *cause_and_remedy;
} KINDS[SPATE_STRANGER_KINDS] = {
    [SPATE_OTHER_KEY] = {"other_key", SPATE_FAULT_KEY,
                         "is sending under another key; give both ends the same key file"},
    [SPATE_OTHER_VERSION] = {"other_version", SPATE_FAULT_PROTOCOL,
                             "speaks another version of the protocol; upgrade the older end"},
};

void spate_strangers_note(struct spate_strangers *strangers, struct spate_job *job,
                          enum spate_stranger_kind kind, const union spate_address *from)
{
    strangers->kinds[kind].heard_ns = job->now_ns;
    strangers->kinds[kind].from = *from;
    uint64_t *told_ns = &strangers->kinds[kind].told_ns;
    if (*told_ns == 0 || job->now_ns - *told_ns >= NOTICE_INTERVAL_NS) {
        char address[SPATE_ADDRESS_TEXT_MAX];
        *told_ns = job->now_ns;
        spate_tell_notice(job, KINDS[kind].word, "%s %s", spate_address_format(from, address),
                          KINDS[kind].cause_and_remedy);
    }
}

void spate_strangers_hint(const struct spate_strangers *strangers, struct spate_job *job)
{
    for (int kind = 0; kind < SPATE_STRANGER_KINDS; kind++) {
        if (strangers->kinds[kind].heard_ns > 0) {
            return;
        }
    }
    spate_tell_notice(job, "nothing_heard",
                      "nothing heard yet; if a sender is running, check its address, the firewall "
                      "and the interface (`spate doctor` helps)");
}

void spate_strangers_explain(const struct spate_strangers *strangers, uint64_t since_ns,
                             uint64_t timeout_ns, struct spate_failure *why)
{
    double seconds = spate_seconds(timeout_ns);
    for (int kind = 0; kind < SPATE_STRANGER_KINDS; kind++) {
        if (strangers->kinds[kind].heard_ns > since_ns) {
            char address[SPATE_ADDRESS_TEXT_MAX];
            spate_fail(why, KINDS[kind].fault, "nothing received in %g s: %s %s", seconds,
                       spate_address_format(&strangers->kinds[kind].from, address),
                       KINDS[kind].cause_and_remedy);
            return;
        }
    }
    spate_fail(why, SPATE_FAULT_TIMEOUT,
               "no sender heard in %g s; check that one is running and sends to this address, and "
               "that no firewall blocks the UDP port",
               seconds);
}

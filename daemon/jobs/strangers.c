#include "daemon/jobs/strangers.h"

#include "daemon/jobs/events.h"

static const uint64_t NOTICE_INTERVAL_NS = 60 * SPATE_SECOND;
static const uint64_t SEARCH_INTERVAL_NS = 20 * SPATE_MS;

static const struct {
    const char *word;
    int fault;
    const char *cause_and_remedy;
} KINDS[SPATE_STRANGER_KINDS] = {
    [SPATE_OTHER_KEY] = {"other_key", SPATE_FAULT_KEY,
                         "is sending under another key; give both ends the same key file"},
    [SPATE_OTHER_VERSION] = {"other_version", SPATE_FAULT_PROTOCOL,
                             "speaks another version of the protocol; upgrade the older end"},
    [SPATE_WITH_LINK] = {"other_link", SPATE_FAULT_PROTOCOL,
                         "is sending with --link; add --link noisy here, or --link soft if the "
                         "modem gives soft values"},
    [SPATE_WITHOUT_LINK] = {"other_link", SPATE_FAULT_PROTOCOL,
                            "is sending without --link; give it to both ends, or to neither"},
    [SPATE_SOFT_VALUES] = {"other_link", SPATE_FAULT_PROTOCOL,
                           "is heard as soft values; give --link soft here"},
    [SPATE_TOO_DAMAGED] = {"too_damaged", SPATE_FAULT_NETWORK,
                           "is heard, but too damaged to decode; improve the link, or give a "
                           "one-way sender a higher --ber or a lower --snr"},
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

/* Junk passes for a label now and then, but not twice for the same speaker's. */
bool spate_strangers_search(struct spate_strangers *strangers, struct spate_job *job,
                            const struct spate_datagram *datagram)
{
    if (job->combiner || job->now_ns - strangers->searched_ns < SEARCH_INTERVAL_NS) {
        return false;
    }
    strangers->searched_ns = job->now_ns;
    struct spate_heard_slice heard;
    if (!spate_slice_read(datagram->bytes, datagram->length, &(unsigned){0}, &heard)) {
        return false;
    }
    if (strangers->speaker == heard.label.speaker + 1) {
        spate_strangers_note(strangers, job, SPATE_WITH_LINK, datagram->from);
    }
    strangers->speaker = heard.label.speaker + 1;
    return true;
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

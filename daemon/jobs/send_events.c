#include "daemon/jobs/send_events.h"

#include <math.h>
#include <string.h>

#include "daemon/jobs/dispatch.h"
#include "daemon/jobs/members.h"

static const uint64_t REFUSAL_PATIENCE_NS = SPATE_SECOND;
static const uint64_t NOBODY_AFTER_NS = 5 * SPATE_SECOND;

static void tell_news(struct spate_job *job, struct spate_sender *sender)
{
    struct spate_sender_news news;
    while (spate_sender_news(sender, &news)) {
        char who[SPATE_ADDRESS_TEXT_MAX];
        union spate_address address = spate_address_of(&news.origin);
        spate_address_format(&address, who);
        if (news.kind == SPATE_NEWS_SLOW) {
            spate_tell_notice(job, "slow_receiver",
                              "%s cannot keep up, and will finish after the others", who);
        } else if (news.kind == SPATE_NEWS_UNICAST) {
            spate_tell_notice(job, "unicast_fallback",
                              "%s does not hear the group, and gets its own copy by unicast; check "
                              "IGMP snooping, the querier and --ttl",
                              who);
        } else {
            spate_tell_notice(job, "narrow_path",
                              "the path to %s drops large packets, so they are now kept to %u "
                              "bytes; give --mtu %u to start that way",
                              who, news.mtu, news.mtu);
        }
    }
}

static void tell_refusals(struct spate_send_teller *teller)
{
    struct spate_job *job = teller->job;
    int refusal = spate_udp_last_refusal(job->udp);
    if (refusal == 0) {
        teller->unrefused_ns = job->now_ns;
    } else if (!teller->told_refusal &&
               job->now_ns - spate_max(teller->unrefused_ns, teller->began_ns) >
                   REFUSAL_PATIENCE_NS) {
        teller->told_refusal = true;
        spate_tell_notice(
            job, "not_sent",
            "this host is not sending the packets (%s); check its routes and firewall",
            strerror(refusal));
    }
}

static void tell_nobody(struct spate_send_teller *teller, const struct spate_sender_status *status)
{
    struct spate_job *job = teller->job;
    if (status->receivers == 0 && !teller->told_nobody &&
        job->now_ns - teller->began_ns >= NOBODY_AFTER_NS) {
        char address[SPATE_ADDRESS_TEXT_MAX];
        teller->told_nobody = true;
        spate_tell_notice(job, "nothing_heard",
                          "no receiver has answered at %s yet; if one is running, it says there "
                          "whether it hears us",
                          spate_address_format(&teller->account->peer, address));
    }
}

/* An outage gets one notice, and no progress. */
static bool tell_silence(struct spate_send_teller *teller, const struct spate_sender_status *status)
{
    struct spate_job *job = teller->job;
    if (teller->account->offer.one_way ||
        job->now_ns - spate_max(status->heard_ns, status->started_ns) < SPATE_SILENCE_NOTICE_NS) {
        return false;
    }
    if (teller->silence_after != status->heard_ns && !teller->told_refusal) {
        teller->silence_after = status->heard_ns;
        spate_tell_notice(job, "silence",
                          "no receiver is answering; waiting up to %.0f s for the link or the "
                          "receivers to come back",
                          spate_seconds(SPATE_PATIENCE));
    }
    return true;
}

static void tell_progress(struct spate_send_teller *teller, const struct spate_sender *sender,
                          const struct spate_sender_status *status)
{
    teller->account->measured_bytes += status->resumed_bytes - teller->resumed_bytes;
    teller->resumed_bytes = status->resumed_bytes;
    Spate__Control__Progress progress = SPATE__CONTROL__PROGRESS__INIT;
    progress.done_bytes = status->sent_bytes;
    progress.elapsed_us = (teller->job->now_ns - status->started_ns) / SPATE_US;
    progress.loss = status->loss;
    progress.ber = status->ber;
    progress.receivers = status->receivers;
    progress.confirmed = status->confirmed;
    struct spate_members members;
    if (teller->tells_members) {
        spate_members_list(&members, sender, status, &teller->account->offer);
        progress.members = members.list;
        progress.n_members = members.count;
    }
    spate_tell_progress(teller->job, teller->account, &progress);
}

uint64_t spate_send_tell(struct spate_send_teller *teller, struct spate_sender *sender)
{
    struct spate_job *job = teller->job;
    struct spate_account *account = teller->account;
    enum spate_sender_phase phase = spate_sender_phase(sender);
    bool is_starting = phase == SPATE_SENDER_SENDING && !teller->told_started;
    tell_news(job, sender);
    tell_refusals(teller);
    if (phase >= SPATE_SENDER_CLOSING) {
        return SPATE_NEVER;
    }
    if (is_starting || job->now_ns >= spate_progress_deadline(account)) {
        struct spate_sender_status status;
        spate_sender_status(sender, &status);
        if (is_starting) {
            teller->told_started = true;
            spate_tell_started(job, account, status.receivers);
        } else if (phase == SPATE_SENDER_GATHERING) {
            tell_nobody(teller, &status);
        } else if (!tell_silence(teller, &status)) {
            tell_progress(teller, sender, &status);
        }
        spate_skip_progress(job, account);
    }
    return spate_progress_deadline(account);
}

/* Gives the summary the worst loss and error rate among them. */
static void tell_receivers(struct spate_send_teller *teller, const struct spate_sender *sender,
                           const struct spate_sender_status *status,
                           Spate__Control__Summary *summary)
{
    const struct spate_failure none = {0};
    for (uint32_t i = 0; i < status->peers; i++) {
        const struct spate_peer *peer = spate_sender_peer(sender, i);
        if (peer->state == SPATE_PEER_REPLACED) {
            continue;
        }
        const struct spate_failure *failure = peer->failure ? peer->failure : &status->failure;
        union spate_address address = spate_address_of(&peer->origin);
        Spate__Control__Receiver receiver = SPATE__CONTROL__RECEIVER__INIT;
        receiver.loss = spate_tally_loss(&peer->total);
        receiver.done_bytes = spate_member_done_bytes(peer, status, &teller->account->offer);
        receiver.slow = peer->was_slow;
        receiver.unicast = peer->gets_copies;
        receiver.ber = peer->link.ber;
        summary->loss = fmax(summary->loss, receiver.loss);
        summary->ber = fmax(summary->ber, receiver.ber);
        spate_tell_receiver(teller->job, teller->account, &address, &receiver,
                            peer->state == SPATE_PEER_CONFIRMED ? &none : failure);
    }
}

Spate__Control__Outcome spate_send_tell_end(struct spate_send_teller *teller,
                                            const struct spate_sender *sender,
                                            struct spate_failure *failure)
{
    struct spate_sender_status status;
    spate_sender_status(sender, &status);
    Spate__Control__Summary summary = SPATE__CONTROL__SUMMARY__INIT;
    if (status.failure.code == 0) {
        summary.outcome = SPATE__CONTROL__OUTCOME__OUTCOME_DELIVERED;
    } else if (status.confirmed + status.previewed > 0) {
        summary.outcome = SPATE__CONTROL__OUTCOME__OUTCOME_PARTIAL;
    }
    summary.total_bytes = status.total_bytes;
    summary.done_bytes = status.sent_bytes;
    summary.resumed_bytes = status.resumed_bytes;
    summary.reused_bytes = status.reused_bytes;
    summary.elapsed_us = status.started_ns ? (status.ended_ns - status.started_ns) / SPATE_US : 0;
    summary.packets = status.packets;
    summary.repair_packets = status.repair_packets;
    tell_receivers(teller, sender, &status, &summary);
    summary.receivers = status.receivers;
    summary.confirmed = status.confirmed;
    summary.expected = status.expected;
    summary.cipher = (char *)spate_cipher_name(status.cipher);
    spate_tell_summary(teller->job, teller->account, &summary, &status.failure);
    *failure = status.failure;
    return summary.outcome;
}

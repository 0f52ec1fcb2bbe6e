#include "daemon/jobs/intake_events.h"

#include <inttypes.h>
#include <string.h>

static const double RECENT_PACKETS = 2048;
/* A few are the price of finding the rate. */
enum { DROPS_WORTH_TELLING = 100 };

enum notice { STARTED, RESUMING, SOURCE_CHANGED, NO_FEEDBACK, UNICAST, NARROW, SOCKET_DROPS };

static bool is_news(struct spate_intake_teller *teller, enum notice notice, bool holds)
{
    bool news = holds && !(teller->told & 1U << notice);
    teller->told |= (unsigned)news << notice;
    return news;
}

static bool has_started(const struct spate_intake_teller *teller)
{
    return teller->told & 1U << STARTED;
}

static void tell_started(struct spate_intake_teller *teller, bool holds)
{
    if (is_news(teller, STARTED, holds)) {
        spate_tell_started(teller->job, teller->account, 0);
    }
}

static void tell_notices(struct spate_intake_teller *teller,
                         const struct spate_receiver_status *status)
{
    struct spate_job *job = teller->job;
    char sender[SPATE_ADDRESS_TEXT_MAX];
    spate_address_format(&teller->account->peer, sender);
    if (is_news(teller, RESUMING, has_started(teller) && status->resumed_bytes > 0)) {
        teller->account->measured_bytes = status->resumed_bytes;
        spate_tell_notice(
            job, "resuming", "resuming with %" PRIu64 "%% already here",
            (uint64_t)(100.0 * (double)status->resumed_bytes / (double)status->total_bytes));
    }
    if (is_news(teller, SOURCE_CHANGED, status->was_reset)) {
        spate_tell_notice(job, "source_changed",
                          "the source has changed since the part that was kept, so that is dropped "
                          "and received anew");
    }
    if (is_news(teller, NO_FEEDBACK, status->is_unheard)) {
        spate_tell_notice(job, "no_feedback",
                          "%s is heard, but our answers are not getting back; let UDP from here "
                          "through to it, or send with --one-way",
                          sender);
    }
    if (is_news(teller, UNICAST, status->is_direct)) {
        spate_tell_notice(
            job, "unicast_fallback",
            "the group's packets from %s do not arrive, so it sends by unicast; check "
            "IGMP snooping, the querier and its --ttl",
            sender);
    }
    if (is_news(teller, NARROW, status->is_narrow)) {
        spate_tell_notice(job, "narrow_path", "only small packets arrive from %s; %s", sender,
                          teller->account->offer.one_way ? "send again with a lower --mtu"
                                                         : "it is finding a size that fits");
    }
    if (is_news(teller, SOCKET_DROPS, teller->socket_drops >= DROPS_WORTH_TELLING)) {
        spate_tell_notice(job, "socket_drops",
                          "this host's own socket is dropping packets, not the path; raise "
                          "net.core.rmem_max, or lighten the host's load");
    }
}

/* An outage gets one notice, and no progress. */
static bool tell_silence(struct spate_intake_teller *teller,
                         const struct spate_receiver_status *status)
{
    struct spate_job *job = teller->job;
    if (job->now_ns - status->heard_ns < SPATE_SILENCE_NOTICE_NS ||
        status->phase > SPATE_RECEIVER_RECEIVING) {
        return false;
    }
    if (teller->silence_after != status->heard_ns) {
        char sender[SPATE_ADDRESS_TEXT_MAX];
        teller->silence_after = status->heard_ns;
        spate_tell_notice(job, "silence",
                          "%s has fallen silent; waiting for it or the link to come back",
                          spate_address_format(&teller->account->peer, sender));
    }
    return true;
}

static void tell_progress(struct spate_intake_teller *teller,
                          const struct spate_receiver_status *status)
{
    double lost = (double)spate_excess(status->lost_packets, teller->status.lost_packets);
    teller->recent.packets += (double)(status->packets - teller->status.packets) + lost;
    teller->recent.lost += lost;
    spate_tally_fade(&teller->recent, RECENT_PACKETS);
    teller->status = *status;

    Spate__Control__Progress progress = SPATE__CONTROL__PROGRESS__INIT;
    progress.done_bytes = status->received_bytes;
    progress.elapsed_us = (teller->job->now_ns - status->started_ns) / SPATE_US;
    progress.loss = spate_tally_loss(&teller->recent);
    progress.ber = status->ber;
    spate_tell_progress(teller->job, teller->account, &progress);
}

uint64_t spate_intake_tell(struct spate_intake_teller *teller,
                           const struct spate_receiver *receiver)
{
    struct spate_receiver_status status;
    if (teller->account->offer.previews == SPATE_PREVIEWS_ONLY) {
        spate_receiver_status(receiver, &status);
        teller->account->offer.total_bytes = status.total_bytes; /* the preview's */
    }
    tell_started(teller, teller->is_admitted && spate_receiver_is_answered(receiver));
    if (teller->job->now_ns >= spate_progress_deadline(teller->account)) {
        spate_receiver_status(receiver, &status);
        tell_notices(teller, &status);
        if (has_started(teller) && !tell_silence(teller, &status) && status.started_ns > 0) {
            tell_progress(teller, &status);
        }
        spate_skip_progress(teller->job, teller->account);
    }
    return spate_progress_deadline(teller->account);
}

bool spate_intake_leaves_preview(const struct spate_intake_teller *teller,
                                 const struct spate_failure *failure)
{
    return teller->has_preview && failure->code != 0 && failure->code != SPATE_FAULT_CANCELLED;
}

void spate_intake_tell_end(struct spate_intake_teller *teller,
                           const struct spate_receiver *receiver,
                           const struct spate_failure *failure, const struct spate_failure *trouble)
{
    struct spate_receiver_status status;
    spate_receiver_status(receiver, &status);
    tell_started(teller, true);
    tell_notices(teller, &status);
    if (trouble->code != 0 && failure->code == 0) {
        spate_tell_notice(teller->job, "no_history", "%s", trouble->message);
    }
    Spate__Control__Summary summary = SPATE__CONTROL__SUMMARY__INIT;
    if (failure->code == 0) {
        summary.outcome = SPATE__CONTROL__OUTCOME__OUTCOME_DELIVERED;
        spate_sink_names(teller->sink, &summary.names, &summary.n_names);
    } else {
        /* Only one-way does part of a block outlast the transfer. */
        uint64_t kept =
            teller->account->offer.one_way ? status.received_bytes : status.stored_bytes;
        summary.missing_bytes = spate_excess(status.total_bytes, kept);
    }
    if (spate_intake_leaves_preview(teller, failure)) {
        summary.outcome = SPATE__CONTROL__OUTCOME__OUTCOME_PARTIAL;
        summary.samples = teller->preview_samples;
        *(teller->preview_samples > 0 ? &summary.rsnr_db : &summary.psnr_db) = teller->preview_db;
    }
    if (failure->code == SPATE_FAULT_PREVIEW ||
        teller->account->offer.previews == SPATE_PREVIEWS_ONLY) {
        summary.missing_bytes = 0;
    }
    summary.total_bytes = status.total_bytes;
    summary.resumed_bytes = status.resumed_bytes;
    summary.reused_bytes = status.reused_bytes;
    summary.elapsed_us = status.started_ns ? (status.ended_ns - status.started_ns) / SPATE_US : 0;
    summary.packets = status.packets;
    summary.ber = status.ber;
    summary.repair_packets = status.repair_packets;
    summary.socket_drops = teller->socket_drops;
    summary.loss =
        (double)status.lost_packets / (double)spate_max(1, status.packets + status.lost_packets);
    summary.cipher = (char *)spate_cipher_name(teller->cipher);
    spate_tell_summary(teller->job, teller->account, &summary, failure);
}

void spate_intake_tell_preview(struct spate_intake_teller *teller,
                               const struct spate_shown_preview *shown,
                               const struct spate_failure *failure)
{
    tell_started(teller, true);
    if (!failure) {
        Spate__Control__Preview preview = spate_describe_preview(shown->dimensions, shown->db);
        preview.name = (ProtobufCBinaryData){strlen(shown->name), (uint8_t *)shown->name};
        teller->has_preview = true;
        teller->preview_db = shown->db;
        teller->preview_samples = shown->dimensions.samples;
        spate_tell_preview(teller->job, teller->account, &preview);
    } else if (teller->account->offer.previews != SPATE_PREVIEWS_ONLY &&
               failure->code != SPATE_FAULT_CANCELLED) {
        spate_tell_notice(teller->job, "no_preview", "%s", failure->message);
    }
}

void spate_intake_tell_withdrawn(struct spate_intake_teller *teller)
{
    if (has_started(teller)) {
        spate_tell_withdrawn(teller->job, teller->account);
    }
}

/* A sender from its making, through gathering receivers, to its verdict. */
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "proto/sender/state.h"

/* How long the first receiver waits for the others when no count or time is given, and how long the
 * last have to confirm once there is a quorum. */
static const uint64_t GRACE_NS = SPATE_SECOND;
static const uint64_t REVIEW_INTERVAL_NS = 100 * SPATE_MS;

/* Its loss is given in datagrams, and a frame may take several. If none is lost, frames fail only
 * by their own noise. */
static void fit_carousel_to_link(struct spate_sender_settings *settings)
{
    if (settings->link.kind != SPATE_LINK_PLAIN) {
        struct spate_carousel_settings *one_way = &settings->one_way;
        one_way->is_scattered = one_way->loss <= DBL_MIN;
        one_way->slices = spate_link_frame_slices(&settings->link, &settings->offer);
        one_way->loss = spate_link_frame_loss(one_way->slices, one_way->loss);
    }
}

struct spate_sender *spate_sender_new(const struct spate_sender_settings *settings, uint64_t now_ns)
{
    struct spate_sender *sender = calloc(1, sizeof *sender);
    if (!sender) {
        return NULL;
    }
    sender->settings = *settings;
    struct spate_offer *offer = &sender->settings.offer;
    if (!spate_cache_init(&sender->cache, offer) ||
        (!offer->one_way && !spate_schedule_init(&sender->schedule, &sender->cache))) {
        spate_sender_free(sender);
        return NULL;
    }
    sender->created_ns = now_ns;
    sender->herald.spoke_ns = now_ns;
    sender->cipher =
        settings->has_aes && !offer->one_way ? SPATE_AES_256_GCM : SPATE_CHACHA20_POLY1305;
    sender->flow = (struct spate_flow){
        .roster = &sender->roster,
        .block_symbols = spate_offer_block_symbols(offer),
        .may_leave_behind = !offer->stream,
        .pacer.updated_ns = now_ns,
    };
    spate_sender_set_ceiling(sender, settings->ceiling_bps);
    if (spate_sender_has_link(sender)) {
        spate_sender_size_frames(sender);
    }
    spate__wire__frame__init(&sender->frame);
    spate__wire__symbol__init(&sender->symbol);
    spate_sender_publish_offer(sender);
    if (offer->one_way) {
        fit_carousel_to_link(&sender->settings);
        spate_carousel_init(&sender->carousel, &sender->cache, &sender->settings.one_way);
        sender->one_way_symbols = spate_carousel_estimate(&sender->carousel);
        sender->phase = SPATE_SENDER_SENDING;
        sender->started_ns = now_ns;
    } else {
        spate_sender_retune(sender);
    }
    return sender;
}

void spate_sender_free(struct spate_sender *sender)
{
    if (sender) {
        spate_show_free(&sender->previewing.show);
        for (uint32_t i = 0; i < SPATE_SUPPLIERS; i++) {
            spate_supplier_free(sender->updating.suppliers[i]);
        }
        spate_schedule_free(&sender->schedule);
        spate_cache_free(&sender->cache);
        spate_roster_clear(&sender->roster);
        free(sender);
    }
}

void spate_sender_abort(struct spate_sender *sender, const struct spate_failure *why,
                        uint64_t now_ns)
{
    if (sender->phase < SPATE_SENDER_CLOSING) {
        sender->phase = SPATE_SENDER_CLOSING;
        sender->failure = *why;
        sender->ended_ns = now_ns;
        sender->link.sending = (struct spate_sending){0}; /* a slow link takes seconds over one */
    }
}

struct spate_send_task *spate_sender_task(struct spate_sender *sender)
{
    if (sender->phase >= SPATE_SENDER_CLOSING || spate_sender_has_budget(sender)) {
        return NULL;
    }
    if (sender->settings.offer.one_way) {
        return spate_carousel_task(&sender->carousel);
    }
    struct spate_send_task *task = spate_schedule_task(&sender->schedule);
    return task ? task : spate_sender_update_task(sender);
}

static void publish_digest(struct spate_sender *sender, uint64_t now_ns)
{
    const struct spate_sender_settings *settings = &sender->settings;
    if (settings->offer.is_signed) {
        sender->digest_signature = spate_sign_digest(settings->signing_key, &settings->offer,
                                                     &sender->cache.signed_digest);
    }
    /* Receivers that resumed or rebuilt may be waiting for it. */
    if (sender->schedule.skipped_bytes > 0 || sender->updating.next_look > 0) {
        spate_herald_hasten(&sender->herald, now_ns);
    }
}

void spate_sender_task_done(struct spate_sender *sender, const struct spate_send_task *task,
                            uint64_t now_ns)
{
    struct spate_failure why;
    bool had_read_all = spate_cache_has_read_all(&sender->cache);
    bool is_unchanged = task->kind == SPATE_SEND_SUPPLY
                            ? spate_sender_update_task_done(sender, task->supplier, now_ns)
                            : spate_cache_task_done(&sender->cache, task);
    if (!is_unchanged) {
        spate_fail(&why, SPATE_FAULT_CHANGED,
                   "the source changed while it was being sent; send it again once it is at rest");
        spate_sender_abort(sender, &why, now_ns);
    } else if (sender->cache.blocks == SPATE_MAX_STREAM_BLOCKS && !sender->cache.has_end) {
        spate_fail(&why, SPATE_FAULT_LIMIT, "a stream holds at most %u blocks; send it in parts",
                   SPATE_MAX_STREAM_BLOCKS);
        spate_sender_abort(sender, &why, now_ns);
    }
    if (!had_read_all && spate_cache_has_read_all(&sender->cache)) {
        publish_digest(sender, now_ns);
    }
    sender->carousel.tasks_wanted = true;
    spate_schedule_reconsider(&sender->schedule);
}

static uint32_t receivers_wanted(const struct spate_sender *sender)
{
    return (uint32_t)spate_max(spate_roster_receivers(&sender->roster), sender->settings.expect);
}

static void conclude(struct spate_sender *sender, uint64_t now_ns)
{
    struct spate_roster *roster = &sender->roster;
    struct spate_failure why;
    spate_fail(&why, SPATE_FAULT_TIMEOUT,
               "it had not finished when the quorum was reached; send again");
    for (uint32_t i = 0; roster->active > 0; i++) {
        struct spate_peer *peer = roster->peers[i];
        if (peer->state == SPATE_PEER_ACTIVE && peer->has_successor) {
            spate_roster_replace(roster, peer);
        } else if (peer->state == SPATE_PEER_ACTIVE) {
            spate_roster_fail(roster, peer, &why);
        }
    }

    uint32_t joined = spate_roster_receivers(roster);
    uint32_t wanted = receivers_wanted(sender);
    why = (struct spate_failure){0};
    if (joined == 0) {
        spate_fail(
            &why, SPATE_FAULT_TIMEOUT,
            "nobody answered in %.3g s; check that `spate receive` is running there with the "
            "same key, and that no firewall blocks the UDP port",
            spate_seconds(now_ns - sender->created_ns));
    } else if (wanted == 1 && roster->peers[roster->count - 1]->failure) {
        why = *roster->peers[roster->count - 1]->failure;
    } else if (roster->previewed > 0 && roster->confirmed + roster->previewed == wanted) {
        spate_fail(&why, SPATE_FAULT_PREVIEW,
                   "%" PRIu32 " of %" PRIu32 " receivers have only a preview", roster->previewed,
                   wanted);
    } else if (roster->previewed > 0) {
        uint32_t served = roster->confirmed + roster->previewed;
        spate_fail(&why, SPATE_FAULT_PEER,
                   "%" PRIu32 " of %" PRIu32 " receivers have at least a preview (%" PRIu32
                   " failed, %" PRIu32 " never joined); see to the others and send again",
                   served, wanted, joined - served, wanted - joined);
    } else if (roster->confirmed < wanted) {
        spate_fail(&why, SPATE_FAULT_PEER,
                   "%" PRIu32 " of %" PRIu32 " receivers confirmed (%" PRIu32 " failed, %" PRIu32
                   " never joined); see to the others and send again",
                   roster->confirmed, wanted, joined - roster->confirmed, wanted - joined);
    }
    spate_sender_abort(sender, &why, now_ns);
}

static uint64_t start_time(const struct spate_sender *sender)
{
    const struct spate_sender_settings *settings = &sender->settings;
    uint32_t joined = spate_roster_receivers(&sender->roster);
    uint32_t enough = settings->to_group ? settings->expect : 1;
    if (enough > 0 && joined >= enough) {
        return 0;
    }
    /* Listed hosts that hear only the calls take longer to join. */
    if (enough == 0 && settings->wait_ns == 0 && joined > 0) {
        return sender->first_join_ns + (settings->fallback_count > 0 ? 3 : 1) * GRACE_NS;
    }
    return sender->created_ns + (settings->wait_ns ? settings->wait_ns : SPATE_DEFAULT_WAIT);
}

static void start(struct spate_sender *sender, uint64_t now_ns)
{
    sender->phase = SPATE_SENDER_SENDING;
    sender->started_ns = now_ns;
    sender->review_ns = now_ns;
    spate_sender_review_link(sender, now_ns);
    spate_flow_start(&sender->flow, spate_sender_datagrams(sender), now_ns);
    sender->herald = (struct spate_herald){.spoke_ns = now_ns, .answered_ns = now_ns};
}

static bool quorum_is_over(struct spate_sender *sender, uint64_t now_ns)
{
    double quorum = sender->settings.quorum;
    if (quorum == 0 || sender->roster.confirmed < ceil(quorum * receivers_wanted(sender) - 1e-9)) {
        return false;
    }
    if (sender->quorum_ns == 0) {
        sender->quorum_ns = now_ns;
    }
    const Spate__Wire__Timing *timing = &sender->timing;
    return now_ns >= sender->quorum_ns + GRACE_NS +
                         (timing->spread_us + 3 * (uint64_t)timing->rtt_us) * SPATE_US;
}

uint64_t spate_sender_advance(struct spate_sender *sender, uint64_t now_ns)
{
    if (sender->settings.offer.one_way) {
        if (spate_carousel_is_over(&sender->carousel)) {
            spate_sender_abort(sender, &(struct spate_failure){0}, now_ns);
        }
        return SPATE_NEVER;
    }
    bool is_waiting = sender->phase == SPATE_SENDER_GATHERING && now_ns < start_time(sender);
    if (sender->phase == SPATE_SENDER_GATHERING && !is_waiting && sender->roster.active > 0) {
        start(sender, now_ns);
    }
    if (sender->phase < SPATE_SENDER_CLOSING && now_ns >= sender->review_ns) {
        sender->review_ns = now_ns + REVIEW_INTERVAL_NS;
        if (sender->phase == SPATE_SENDER_SENDING) {
            spate_sender_review(sender, now_ns);
        }
        spate_sender_review_hosts(sender, now_ns);
    }
    if (is_waiting) {
        return spate_min(start_time(sender), sender->review_ns);
    }
    if (sender->phase < SPATE_SENDER_CLOSING &&
        (sender->roster.active == 0 || quorum_is_over(sender, now_ns))) {
        conclude(sender, now_ns);
    }
    return sender->phase == SPATE_SENDER_SENDING ? sender->review_ns : SPATE_NEVER;
}

void spate_sender_add_news(struct spate_sender *sender, struct spate_sender_news news)
{
    if (sender->news_count < SPATE_MOST_NEWS) {
        sender->news[sender->news_count++] = news;
    }
}

bool spate_sender_news(struct spate_sender *sender, struct spate_sender_news *news)
{
    if (sender->news_count == 0) {
        return false;
    }
    *news = sender->news[0];
    memmove(sender->news, sender->news + 1, --sender->news_count * sizeof *news);
    return true;
}

enum spate_sender_phase spate_sender_phase(const struct spate_sender *sender)
{
    return sender->phase;
}

void spate_sender_status(const struct spate_sender *sender, struct spate_sender_status *status)
{
    const struct spate_offer *offer = &sender->settings.offer;
    *status = (struct spate_sender_status){
        .phase = sender->phase,
        .failure = sender->failure,
        .started_ns = sender->started_ns,
        .ended_ns = sender->ended_ns,
        .heard_ns = sender->heard_ns,
        .receivers = spate_roster_receivers(&sender->roster),
        .confirmed = sender->roster.confirmed,
        .previewed = sender->roster.previewed,
        .expected = receivers_wanted(sender),
        .peers = sender->roster.count,
        .total_bytes = offer->stream ? sender->cache.data_bytes : offer->total_bytes,
        .packets = sender->counter,
        .loss = spate_tally_loss(&sender->flow.rate.loss.steady),
        .symbol_datagrams = spate_sender_has_link(sender) ? sender->link.frame_slices : 1,
        .ber = sender->flow.lead ? sender->flow.lead->link.ber : 0,
        .cipher = sender->cipher,
    };
    if (spate_sender_has_budget(sender)) {
        const struct spate_sender_preview *previewing = &sender->previewing;
        status->total_bytes = previewing->editions[0]->budget_bytes;
        status->sent_bytes = previewing->passes * status->total_bytes + previewing->spent_bytes;
        if (sender->phase >= SPATE_SENDER_CLOSING && !sender->settings.one_way.repeat &&
            (sender->failure.code == 0 || sender->failure.code == SPATE_FAULT_PREVIEW)) {
            status->total_bytes = status->sent_bytes; /* it may have needed far less */
        }
    } else if (offer->one_way) {
        status->sent_bytes = spate_carousel_done_bytes(&sender->carousel);
        status->repair_packets =
            spate_excess(sender->carousel.symbols, sender->cache.data_bytes / offer->symbol_bytes);
    } else {
        status->sent_bytes =
            spate_min(spate_schedule_done_bytes(&sender->schedule), status->total_bytes);
        status->resumed_bytes = sender->schedule.skipped_bytes;
        status->reused_bytes = sender->updating.reused_bytes;
        status->repair_packets = sender->schedule.repair_symbols;
    }
}

const struct spate_peer *spate_sender_peer(const struct spate_sender *sender, uint32_t index)
{
    return sender->roster.peers[index];
}

/* A sender from its making, through gathering receivers, to its verdict. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "proto/sender/state.h"
#include "proto/sender/timing.h"

/* With no count or time given, how long the first receiver waits for the others. */
static const uint64_t GRACE_NS = SPATE_SECOND;
static const uint64_t REVIEW_INTERVAL_NS = 100 * SPATE_MS;
static const uint64_t CALL_AFTER_NS = SPATE_SECOND;
static const uint64_t CALL_INTERVAL_NS = 500 * SPATE_MS;
/* A group of unknown size is invited as if it were this large. */
enum { GUESSED_GROUP = 4000 };

static double fixed_pace(const struct spate_sender *sender)
{
    return (double)sender->settings.rate_bps / (8.0 * sender->settings.packet_bytes);
}

void spate_sender_retune(struct spate_sender *sender)
{
    uint32_t receivers = (uint32_t)spate_max(sender->roster.active, 1);
    if (sender->phase == SPATE_SENDER_GATHERING) {
        uint32_t expect = sender->settings.expect;
        uint32_t guess = expect == 0 && spate_sender_is_to_group(sender) ? GUESSED_GROUP : expect;
        double packet = fixed_pace(sender) > 0 && expect > 0 ? 1 / fixed_pace(sender) : 0;
        spate_timing_choose((uint32_t)spate_max(receivers, guess), sender->longest_rtt, packet,
                            &sender->timing);
        return;
    }
    const struct spate_rate *rate = &sender->flow.rate;
    double pace = spate_rate_expected(rate);
    double rtt = fmax(rate->path.smoothed_rtt, sender->longest_rtt);
    spate_timing_choose(receivers, rtt, 1 / pace, &sender->timing);

    struct spate_outlook *outlook = &sender->schedule.outlook;
    outlook->loss = rate->loss.steady;
    outlook->flight = pace * (rtt + sender->timing.nack_window_us * 1e-6);
    if (sender->roster.active == 1) {
        outlook->finished = sender->flow.lead->stored;
    }
}

struct spate_sender *spate_sender_new(const struct spate_sender_settings *settings, uint64_t now_ns)
{
    struct spate_sender *sender = calloc(1, sizeof *sender);
    if (!sender) {
        return NULL;
    }
    sender->settings = *settings;
    sender->created_ns = now_ns;
    sender->herald.spoke_ns = now_ns;
    sender->cipher = settings->has_aes ? SPATE_AES_256_GCM : SPATE_CHACHA20_POLY1305;
    if (!spate_schedule_init(&sender->schedule, &sender->settings.offer)) {
        spate_sender_free(sender);
        return NULL;
    }
    spate__wire__frame__init(&sender->frame);
    spate__wire__symbol__init(&sender->symbol);
    spate_offer_to_wire(&sender->settings.offer, &sender->offer);
    spate_sender_retune(sender);
    return sender;
}

void spate_sender_free(struct spate_sender *sender)
{
    if (sender) {
        spate_schedule_free(&sender->schedule);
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
    }
}

struct spate_send_task *spate_sender_task(struct spate_sender *sender)
{
    return sender->phase < SPATE_SENDER_CLOSING ? spate_schedule_task(&sender->schedule) : NULL;
}

void spate_sender_task_done(struct spate_sender *sender, const struct spate_send_task *task,
                            uint64_t now_ns)
{
    if (!spate_schedule_task_done(&sender->schedule, task)) {
        struct spate_failure why;
        spate_fail(&why, SPATE_FAULT_CHANGED,
                   "the source changed while it was being sent; send it again once it is at rest");
        spate_sender_abort(sender, &why, now_ns);
    }
}

/* No receiver is active any more. */
static void conclude(struct spate_sender *sender, uint64_t now_ns)
{
    const struct spate_roster *roster = &sender->roster;
    uint32_t wanted = (uint32_t)spate_max(roster->count, sender->settings.expect);
    struct spate_failure why = {0};
    if (roster->count == 0) {
        spate_fail(
            &why, SPATE_FAULT_TIMEOUT,
            "nobody answered in %.3g s; check that `spate receive` is running there with the "
            "same key, and that no firewall blocks the UDP port",
            spate_seconds(now_ns - sender->created_ns));
    } else if (wanted == 1 && roster->peers[0]->failure) {
        why = *roster->peers[0]->failure;
    } else if (roster->confirmed < wanted) {
        spate_fail(&why, SPATE_FAULT_PEER,
                   "%" PRIu32 " of %" PRIu32 " receivers confirmed (%" PRIu32 " failed, %" PRIu32
                   " never joined); see to the others and send again",
                   roster->confirmed, wanted, roster->count - roster->confirmed,
                   wanted - roster->count);
    }
    spate_sender_abort(sender, &why, now_ns);
}

static uint64_t start_time(const struct spate_sender *sender)
{
    const struct spate_sender_settings *settings = &sender->settings;
    uint32_t enough = spate_sender_is_to_group(sender) ? settings->expect : 1;
    if (enough > 0 && sender->roster.count >= enough) {
        return 0;
    }
    if (enough == 0 && settings->wait_ns == 0 && sender->roster.count > 0) {
        return sender->first_join_ns + GRACE_NS;
    }
    return sender->created_ns + (settings->wait_ns ? settings->wait_ns : SPATE_DEFAULT_WAIT);
}

static void start(struct spate_sender *sender, uint64_t now_ns)
{
    sender->phase = SPATE_SENDER_SENDING;
    sender->started_ns = now_ns;
    spate_flow_start(&sender->flow, &sender->roster, fixed_pace(sender), sender->counter, now_ns);
    sender->herald = (struct spate_herald){.spoke_ns = now_ns, .answered_ns = now_ns};
}

/* Calls on a receiver that has missed its keepalives, and in the end gives up on it. */
static void check_silence(struct spate_sender *sender, struct spate_peer *peer, uint64_t now_ns)
{
    uint64_t overdue_ns = CALL_AFTER_NS + 3 * SPATE_MS * sender->timing.keepalive_ms;
    uint64_t silent_ns = now_ns - spate_max(peer->heard_ns, sender->started_ns);
    if (silent_ns > overdue_ns + SPATE_PATIENCE) {
        struct spate_failure why;
        spate_fail(&why, SPATE_FAULT_TIMEOUT,
                   "the receiver fell silent for %.0f s; check it and the link, and send again",
                   spate_seconds(silent_ns));
        spate_roster_fail(&sender->roster, peer, &why);
    } else if (silent_ns > overdue_ns && now_ns >= peer->called_ns + CALL_INTERVAL_NS) {
        peer->called_ns = now_ns;
        spate_roster_owe_reply(&sender->roster, peer);
        spate_herald_hasten(&sender->herald, now_ns + CALL_INTERVAL_NS / 2);
    }
}

/* Takes stock of the receivers that are still at work. */
static void review(struct spate_sender *sender, uint64_t now_ns)
{
    double worst_loss = spate_tally_loss(&sender->flow.lead->recent);
    struct spate_outlook *outlook = &sender->schedule.outlook;
    outlook->crowd = 0;
    outlook->finished = UINT32_MAX;
    sender->longest_rtt = 0;

    for (uint32_t i = 0; i < sender->roster.count; i++) {
        struct spate_peer *peer = sender->roster.peers[i];
        if (peer->state != SPATE_PEER_ACTIVE) {
            continue;
        }
        check_silence(sender, peer, now_ns);
        bool unmeasured = peer->recent.packets < spate_offer_block_symbols(&sender->settings.offer);
        outlook->crowd += unmeasured || spate_tally_loss(&peer->recent) >= 0.7 * worst_loss;
        outlook->finished = spate_min32(outlook->finished, peer->stored);
        sender->longest_rtt = fmax(sender->longest_rtt, peer->base_rtt);
    }
    outlook->crowd = fmax(outlook->crowd, 1);
    spate_sender_retune(sender);
    sender->review_ns = now_ns + REVIEW_INTERVAL_NS;
}

uint64_t spate_sender_advance(struct spate_sender *sender, uint64_t now_ns)
{
    if (sender->phase == SPATE_SENDER_GATHERING) {
        if (now_ns < start_time(sender)) {
            return start_time(sender);
        }
        if (sender->roster.active > 0) {
            start(sender, now_ns);
        }
    }
    if (sender->phase == SPATE_SENDER_SENDING && now_ns >= sender->review_ns) {
        review(sender, now_ns);
    }
    if (sender->phase < SPATE_SENDER_CLOSING && sender->roster.active == 0) {
        conclude(sender, now_ns);
    }
    return sender->phase == SPATE_SENDER_SENDING ? sender->review_ns : SPATE_NEVER;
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
        .receivers = sender->roster.count,
        .confirmed = sender->roster.confirmed,
        .sent_bytes =
            spate_min(sender->schedule.first_symbols * offer->symbol_bytes, offer->total_bytes),
        .packets = sender->counter,
        .repair_packets = sender->schedule.repair_symbols,
        .loss = spate_tally_loss(&sender->flow.rate.loss.steady),
        .cipher = sender->cipher,
    };
}

const struct spate_peer *spate_sender_peer(const struct spate_sender *sender, uint32_t index)
{
    return sender->roster.peers[index];
}

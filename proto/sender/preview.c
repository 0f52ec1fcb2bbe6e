/* Fits a preview in among a sender's other frames, and keeps to a budget. */
#include <math.h>

#include "proto/sender/state.h"

static const uint64_t HERALD_INTERVAL_NS = 4 * SPATE_MS;
static const uint64_t WAITING_INTERVAL_NS = SPATE_SECOND;
static const double QUIET_PACKETS = 40;
static const double LONGEST_OUTAGE = 60; /* seconds */

/* Receivers may be long in coming, and the preview pays for only so much of inviting them. */
static const uint64_t INVITATIONS_BYTES = 3000;

/* For each byte that may yet prove to be lost. */
enum { HOST_RESERVE = 2, GROUP_RESERVE = 4 };

enum { THRIFTY_QUIET_S = 10 }; /* where a Close may not fit, besides two frames' time */
enum { SYMBOLS_TO_A_REPEATED_PACKET = 9, MOST_REPEATED_REPLIES = 32 };

bool spate_sender_has_budget(const struct spate_sender *sender)
{
    return sender->settings.offer.previews == SPATE_PREVIEWS_ONLY;
}

static void begin_edition(struct spate_sender *sender, const struct spate_edition *edition,
                          uint64_t now_ns)
{
    struct spate_sender_preview *previewing = &sender->previewing;
    struct spate_failure why;
    if (!spate_show_begin(&previewing->show, edition)) {
        spate_show_free(&previewing->show);
        spate_fail_memory(&why);
        spate_sender_abort(sender, &why, now_ns);
    }
    previewing->heralds = edition->heralds;
    previewing->confirmed = 0;
    previewing->is_known =
        sender->settings.offer.one_way || (edition->number == 0 && edition->thrift.frames == 0);
    spate_herald_hasten(&sender->herald, now_ns);
}

void spate_sender_add_edition(struct spate_sender *sender, const struct spate_edition *edition,
                              uint64_t now_ns)
{
    sender->previewing.is_draft = !sender->previewing.editions[0] &&
                                  spate_sender_is_thrifty(sender) &&
                                  !sender->settings.offer.one_way;
    sender->previewing.editions[edition->number] = edition;
    if (edition->number == 0) {
        begin_edition(sender, edition, now_ns);
    }
}

bool spate_sender_awaits_edition(const struct spate_sender *sender)
{
    const struct spate_show *show = &sender->previewing.show;
    return show->edition && !show->edition->is_last && spate_show_is_idle(show);
}

static void move_on(struct spate_sender *sender, uint64_t now_ns)
{
    struct spate_sender_preview *previewing = &sender->previewing;
    if (spate_sender_awaits_edition(sender) && previewing->editions[1]) {
        begin_edition(sender, previewing->editions[1], now_ns);
    }
}

/* An outage must not pass for the end, so this covers what is still to be sent. */
static uint32_t quiet_seconds(const struct spate_sender *sender)
{
    const struct spate_show *show = &sender->previewing.show;
    uint64_t bytes = spate_excess(show->edition->allowance_bytes, show->spent_bytes);
    uint64_t packets = spate_min(show->edition->plan.packets - show->packet,
                                 bytes / sender->settings.packet_bytes);
    double pace = spate_sender_fixed_pace(sender);
    return (uint32_t)ceil(QUIET_PACKETS / pace + fmin((double)packets / pace, LONGEST_OUTAGE));
}

void spate_sender_describe_edition(struct spate_sender *sender)
{
    struct spate_sender_preview *previewing = &sender->previewing;
    const struct spate_edition *edition = previewing->show.edition;
    if (!edition || previewing->is_draft) {
        return;
    }
    Spate__Wire__Edition *wire = sender->announce.edition = &previewing->wire;
    spate__wire__edition__init(wire);
    wire->number = edition->number;
    wire->kind = edition->plan.shape.kind;
    wire->shape = (uint32_t *)edition->plan.shape.numbers;
    wire->n_shape = edition->plan.shape.count;
    wire->has_successor = !edition->is_last;
    wire->takes_requests = previewing->show.parts != NULL;
    wire->passed = spate_show_passed(&previewing->show);
    if (spate_sender_has_budget(sender) && sender->settings.offer.one_way && edition->is_last &&
        !sender->settings.one_way.repeat) {
        wire->quiet_s = quiet_seconds(sender);
    } else if (spate_sender_is_thrifty(sender) && !sender->settings.offer.one_way) {
        wire->quiet_s = THRIFTY_QUIET_S + (uint32_t)(2 * sender->link.frame_slices /
                                                     spate_rate_expected(&sender->flow.rate));
    }
}

void spate_sender_hear_wants(struct spate_sender *sender, const struct spate_peer *peer,
                             const Spate__Wire__Wants *wants)
{
    struct spate_sender_preview *previewing = &sender->previewing;
    const struct spate_edition *edition = previewing->show.edition;
    if (!edition || wants->edition != edition->number) {
        return;
    }
    if (peer == sender->flow.lead) {
        previewing->confirmed = wants->whole;
        previewing->is_known = true;
    }
    spate_show_hear(&previewing->show, wants, spate_peer_accounted(peer),
                    &sender->schedule.outlook.loss);
}

/* A budget may be spent before a receiver that has missed its answer asks again. A large group
 * takes long enough to gather. */
void spate_sender_repeat_replies(struct spate_sender *sender)
{
    struct spate_roster *roster = &sender->roster;
    if (!spate_sender_has_budget(sender) || sender->announce_part > 0 ||
        roster->count > MOST_REPEATED_REPLIES) {
        return;
    }
    for (uint32_t i = 0; i < roster->count; i++) {
        if (roster->peers[i]->is_joining && roster->peers[i]->state == SPATE_PEER_ACTIVE) {
            spate_roster_owe_reply(roster, roster->peers[i]);
        }
    }
}

static void hand_out_pieces(struct spate_sender *sender)
{
    sender->frame.kind_case = SPATE__WIRE__FRAME__KIND_PIECES;
    sender->frame.pieces = &sender->previewing.show.pieces;
}

uint64_t spate_sender_budget_left(const struct spate_sender *sender)
{
    const struct spate_sender_preview *previewing = &sender->previewing;
    /* On a link, a Close is sent only if there happens to be room. */
    uint64_t kept_bytes =
        spate_sender_has_link(sender) ? 0 : SPATE_BUDGET_CLOSES * SPATE_CLOSE_BYTES;
    return spate_excess(previewing->editions[0]->budget_bytes,
                        previewing->spent_bytes + kept_bytes);
}

uint64_t spate_sender_asking_ns(const struct spate_sender *sender)
{
    const Spate__Wire__Timing *timing = &sender->timing;
    return SPATE_US *
           ((uint64_t)timing->rtt_us * 5 / 4 + timing->quiet_us + timing->nack_window_us);
}

/* When every receiver has had the time to ask about the latest piece. */
static uint64_t all_asked_ns(const struct spate_sender *sender)
{
    return sender->previewing.piece_ns + SPATE_PROMPT_ASKS * spate_sender_asking_ns(sender);
}

/* What is left must be able to mend all that may yet prove to be lost. In a group only the lead
 * confirms, so the others are given the time to ask. */
static bool may_begin_part(struct spate_sender *sender, uint64_t now_ns)
{
    struct spate_sender_preview *previewing = &sender->previewing;
    const struct spate_show *show = &previewing->show;
    uint64_t left = spate_sender_has_budget(sender)
                        ? spate_sender_budget_left(sender)
                        : spate_excess(show->edition->allowance_bytes, show->spent_bytes);
    uint64_t heard_ns = all_asked_ns(sender);
    uint64_t unsure_bytes = spate_show_bytes_begun(show, previewing->confirmed);
    if (sender->roster.active > 1 && now_ns < heard_ns) {
        unsure_bytes = spate_max(unsure_bytes, previewing->unasked_bytes);
        sender->deadline_ns = spate_min(sender->deadline_ns, heard_ns);
    } else {
        previewing->unasked_bytes = 0;
    }
    return (sender->roster.active > 1 ? GROUP_RESERVE : HOST_RESERVE) * unsure_bytes <= left;
}

bool spate_sender_make_pieces(struct spate_sender *sender, uint64_t now_ns)
{
    struct spate_sender_preview *previewing = &sender->previewing;
    struct spate_show *show = &previewing->show;
    move_on(sender, now_ns);
    if (spate_show_is_idle(show) || previewing->is_draft ||
        (show->parts && !previewing->is_known) || sender->herald.due_ns <= now_ns) {
        return false;
    }
    bool may_begin = may_begin_part(sender, now_ns);
    if (!(show->edition->thrift.frames > 0 ? spate_sender_next_thrifty_pieces(sender, may_begin)
                                           : spate_show_next(show, sender->counter + 1, may_begin,
                                                             &sender->schedule.outlook.loss))) {
        return false;
    }
    hand_out_pieces(sender);
    previewing->piece_ns = now_ns;
    if (previewing->first_counter == 0) {
        previewing->first_counter = sender->counter + 1;
    }
    previewing->unasked_bytes += show->pieces.data.len;
    return true;
}

bool spate_sender_slip_in_pieces(struct spate_sender *sender)
{
    struct spate_sender_preview *previewing = &sender->previewing;
    struct spate_show *show = &previewing->show;
    if (show->edition && sender->settings.one_way.repeat && spate_show_is_idle(show)) {
        spate_show_rewind(show);
        previewing->is_repeating = true;
    }
    if (previewing->is_repeating &&
        sender->carousel.symbols < previewing->symbols_before + SYMBOLS_TO_A_REPEATED_PACKET) {
        return false;
    }
    if (!spate_show_next(show, 0, true, NULL)) {
        return false;
    }
    previewing->symbols_before = sender->carousel.symbols;
    hand_out_pieces(sender);
    return true;
}

void spate_sender_count_herald(struct spate_sender *sender)
{
    sender->previewing.heralds -= sender->previewing.heralds > 0 && sender->announce_part == 0;
}

static void end_pass(struct spate_sender *sender, uint64_t now_ns)
{
    struct spate_sender_preview *previewing = &sender->previewing;
    if (!sender->settings.one_way.repeat) {
        spate_sender_abort(sender, &(struct spate_failure){0}, now_ns);
        return;
    }
    previewing->passes++;
    previewing->spent_bytes = 0;
    begin_edition(sender, previewing->editions[0], now_ns);
}

bool spate_sender_make_budgeted_frame(struct spate_sender *sender, uint64_t now_ns)
{
    struct spate_sender_preview *previewing = &sender->previewing;
    move_on(sender, now_ns);
    bool is_waiting = spate_sender_awaits_edition(sender);
    if (previewing->heralds == 0 && spate_show_next(&previewing->show, 0, true, NULL)) {
        hand_out_pieces(sender);
        previewing->heralds = previewing->show.packet % SPATE_PIECES_TO_ANNOUNCE == 0;
        return true;
    }
    if (previewing->heralds == 0 && !is_waiting) {
        end_pass(sender, now_ns);
        sender->deadline_ns = now_ns + HERALD_INTERVAL_NS;
        return false;
    }
    uint64_t due_ns = sender->herald.announced_ns +
                      (previewing->heralds > 0 ? HERALD_INTERVAL_NS : WAITING_INTERVAL_NS);
    if (sender->announce_part == 0 && sender->counter > 0 && now_ns < due_ns) {
        sender->deadline_ns = due_ns;
        return false;
    }
    spate_sender_make_announce(sender, false);
    sender->herald.announced_ns = now_ns;
    spate_sender_count_herald(sender);
    return true;
}

/* A host that has acknowledged nothing since the first piece soon will, or else times out. On a
 * link, it may have heard the piece and be unable to decode it. */
static bool awaits_host(const struct spate_sender *sender)
{
    bool has_tried =
        spate_sender_has_link(sender) && sender->heard_ns > sender->previewing.piece_ns;
    return !sender->settings.to_group && !has_tried &&
           sender->flow.lead->acked < sender->previewing.first_counter;
}

/* The rest of the budget could go only on announcements. */
static bool has_nothing_to_add(const struct spate_sender *sender, uint64_t now_ns)
{
    const struct spate_show *show = &sender->previewing.show;
    return !sender->settings.offer.one_way && show->edition->is_last && spate_show_is_over(show) &&
           now_ns > all_asked_ns(sender) && !awaits_host(sender);
}

/* They have as much as the budget could give them, or will have once it has come. */
static void release_everyone(struct spate_sender *sender)
{
    struct spate_failure why;
    spate_fail(&why, SPATE_FAULT_PREVIEW, "it was sent only a preview, as --budget asks");
    for (uint32_t i = 0; i < sender->roster.count; i++) {
        if (sender->roster.peers[i]->state == SPATE_PEER_ACTIVE) {
            spate_roster_fail(&sender->roster, sender->roster.peers[i], &why);
        }
    }
}

void spate_sender_afford(struct spate_sender *sender, struct spate_sending *sending)
{
    if (spate_sender_has_budget(sender)) {
        spate_sending_limit(sending, spate_sender_budget_left(sender));
        sender->previewing.spent_bytes += spate_sending_bytes(sending);
    }
}

static bool charge_close(struct spate_sender *sender, uint64_t bytes)
{
    if (bytes > spate_sender_budget_left(sender)) {
        sender->phase = SPATE_SENDER_DONE;
        return false;
    }
    sender->previewing.spent_bytes += bytes;
    return true;
}

bool spate_sender_charge_budget(struct spate_sender *sender, uint64_t bytes, uint64_t now_ns)
{
    struct spate_sender_preview *previewing = &sender->previewing;
    if (!spate_sender_has_budget(sender)) {
        return true;
    }
    if (sender->phase >= SPATE_SENDER_CLOSING) {
        return !spate_sender_has_link(sender) || charge_close(sender, bytes);
    }
    if (sender->phase == SPATE_SENDER_GATHERING) {
        uint64_t most = spate_min(INVITATIONS_BYTES, previewing->editions[0]->budget_bytes / 3);
        previewing->spent_bytes = spate_min(previewing->spent_bytes + bytes, most);
        return true;
    }
    if (bytes <= spate_sender_budget_left(sender) && !has_nothing_to_add(sender, now_ns)) {
        previewing->spent_bytes += bytes;
        return true;
    }
    if (sender->settings.offer.one_way) {
        end_pass(sender, now_ns);
    } else if (!awaits_host(sender)) {
        release_everyone(sender);
    }
    sender->deadline_ns = now_ns + HERALD_INTERVAL_NS;
    return false;
}

void spate_sender_drop_preview(struct spate_sender *sender, uint64_t now_ns)
{
    struct spate_failure why;
    spate_show_free(&sender->previewing.show);
    if (spate_sender_has_budget(sender)) {
        spate_fail(&why, SPATE_FAULT_NETWORK,
                   "the path drops large packets; send again with a lower --mtu");
        spate_sender_abort(sender, &why, now_ns);
    }
}

/* A preview's budget on a link that damages bits. With feedback, the link is measured before the
 * preview is planned, each frame waits for the one before, and the last takes what is left. */
#include <math.h>

#include "codec/soft/gaussian.h"
#include "proto/sender/state.h"

/* A robust invitation could take a tenth of the budget. So the first are for better links: those
 * with about 1.5% and 11% of errors. */
static const uint32_t INVITATION_LEVELS[] = {227, 128};
static const double INVITATION_FAILURE = 0.1;
static const double REPLY_FAILURE = 0.05; /* it can be made good */

/* A level lies so many standard errors below the mean. */
static const double LEVEL_DOUBTS = 1.5;
static const double ALIKE_DOUBTS = 3.5;
static const double STEADY_DOUBT = 0.01;

/* An increment costs only its label, so a first sending may well be too short. The last frame gets
 * none, and takes any spare bytes up to an ample margin. */
static const double HOPEFUL_DOUBTS = 0.3;
static const double AMPLE_FAILURE = 1e-5;
static const double AMPLE_DOUBTS = 3;
static const double WORTHWHILE_DB = 0.002;
enum { STEPS_TO_A_DOUBT = 2 };
enum { PIECES_FRAMING_BYTES = SPATE_SENDER_SEAL_BYTES + 10 }; /* and a byte for each */

bool spate_sender_is_thrifty(const struct spate_sender *sender)
{
    return spate_sender_has_link(sender) && spate_sender_has_budget(sender);
}

/* An invitation is a small sample. Most links are alike both ways, so the join that answered it
 * counts as another, unless the two differ by more than chance allows. */
static void add_way_back(const struct spate_sender *sender, struct spate_link_terms *link)
{
    double difference = sender->link.way_back_information - link->information;
    if (!sender->settings.to_group && sender->previewing.confirmed == 0 &&
        fabs(difference) < ALIKE_DOUBTS * link->doubt) {
        link->information += difference / 2;
        link->doubt /= sqrt(2);
    }
}

static struct spate_link_terms link_as_known(const struct spate_sender *sender)
{
    struct spate_link_terms link = sender->settings.link;
    if (!sender->settings.offer.one_way) {
        double level =
            spate_level_information(sender->link.data_level) + 0.5 / 256; /* it was rounded down */
        link.information = fmax(sender->link.information, level);
        link.doubt = (link.information - level) / LEVEL_DOUBTS;
        link.input = link.kind == SPATE_LINK_SOFT ? SPATE_LDPC_SOFT : SPATE_LDPC_HARD;
        add_way_back(sender, &link);
    }
    return link;
}

bool spate_sender_wants_plan(struct spate_sender *sender, struct spate_link_terms *link,
                             uint64_t *spent_bytes)
{
    struct spate_sender_preview *previewing = &sender->previewing;
    if (!previewing->is_draft || previewing->has_asked_for_plan ||
        sender->phase != SPATE_SENDER_SENDING) {
        return false;
    }
    previewing->has_asked_for_plan = true;
    *link = link_as_known(sender);
    *spent_bytes = previewing->spent_bytes;
    return true;
}

static struct spate_sending control_sending(const struct spate_sender *sender,
                                            uint32_t sealed_bytes)
{
    struct spate_link_terms link = link_as_known(sender);
    if (sender->settings.offer.one_way) {
        return spate_link_blind_sending(&link, sealed_bytes, SPATE_HERALD_FAILURE);
    }
    uint32_t level = sender->link.control_level;
    double failure = REPLY_FAILURE;
    if (sender->phase == SPATE_SENDER_GATHERING) {
        bool is_early = sender->counter < sizeof INVITATION_LEVELS / sizeof *INVITATION_LEVELS;
        level = is_early ? INVITATION_LEVELS[sender->counter] : 0;
        failure = INVITATION_FAILURE;
    } else if (sender->herald.unanswered > 2) {
        level = 0;
    }
    uint32_t bytes = spate_ldpc_bytes_needed(sealed_bytes, failure, spate_level_information(level),
                                             SPATE_LDPC_HARD);
    return spate_sending_of(0, bytes, level, link.datagram_bytes);
}

bool spate_sender_size_thriftily(const struct spate_sender *sender, struct spate_sending *sending)
{
    if (!spate_sender_is_thrifty(sender)) {
        return false;
    }
    const struct spate_show *show = &sender->previewing.show;
    struct spate_link_terms link = link_as_known(sender);
    uint32_t sealed_bytes = spate_sender_sealed_bytes(sender);
    if (!spate_frame_has_data(&sender->frame)) {
        *sending = control_sending(sender, sealed_bytes);
        return true;
    }
    uint32_t frames = show->edition->thrift.frames;
    if (frames == 0) {
        return false;
    }
    if (sender->settings.offer.one_way) {
        *sending = spate_link_blind_sending(&link, sealed_bytes,
                                            spate_thrift_failure(frames, show->packet - 1));
    } else if (show->pieces.end > 0) {
        link.information -= AMPLE_DOUBTS * link.doubt;
        *sending = spate_link_blind_sending(&link, sealed_bytes, AMPLE_FAILURE);
        spate_sending_limit(sending, spate_sender_budget_left(sender));
        /* Less could not decode. If even this does not fit, the budget refuses the frame. */
        sending->end = (uint32_t)spate_max(sending->end, spate_ldpc_least_bytes(sealed_bytes));
    } else if (link.doubt > STEADY_DOUBT && sender->previewing.confirmed > 0) {
        return false; /* the link varies, and the receiver's advice allows for that */
    } else {
        uint32_t bytes = spate_ldpc_bytes_needed(
            sealed_bytes, 0.5, link.information + HOPEFUL_DOUBTS * link.doubt, link.input);
        *sending = spate_sending_of(0, spate_round_up_to_grain(bytes),
                                    spate_level_of(link.information), link.datagram_bytes);
    }
    return true;
}

/* Of a frame that has all the rest of the budget, over the links that this may be. */
static double last_failure(const struct spate_sender *sender, uint32_t sealed_bytes)
{
    struct spate_link_terms link = link_as_known(sender);
    struct spate_sending sending = spate_link_blind_sending(&link, sealed_bytes, AMPLE_FAILURE);
    sending.end = SPATE_SLICE_MOST_END;
    spate_sending_limit(&sending, spate_sender_budget_left(sender));
    double failure = 0;
    for (int step = -4 * STEPS_TO_A_DOUBT; step <= 4 * STEPS_TO_A_DOUBT; step++) {
        double doubts = (double)step / STEPS_TO_A_DOUBT;
        failure += spate_gaussian_density(doubts) / STEPS_TO_A_DOUBT *
                   spate_ldpc_failure(sealed_bytes, sending.end,
                                      link.information + doubts * link.doubt, link.input);
    }
    return failure;
}

/* So many promise the best preview. */
static uint32_t last_parts(const struct spate_sender *sender)
{
    const struct spate_show *show = &sender->previewing.show;
    const struct spate_edition *edition = show->edition;
    const uint32_t *ends = edition->thrift.ends;
    uint32_t at = show->fresh > 0 ? ends[show->fresh - 1] : 0;
    uint32_t best = 0;
    double most_db = 0;
    for (uint32_t parts = 1; show->fresh + parts <= edition->thrift.parts; parts++) {
        uint32_t end = ends[show->fresh + parts - 1];
        double db = (spate_curve_at(&edition->curve, end) - spate_curve_at(&edition->curve, at)) *
                    (1 - last_failure(sender, end - at + PIECES_FRAMING_BYTES + parts));
        if (db > most_db + WORTHWHILE_DB) {
            most_db = db;
            best = parts;
        }
    }
    return best;
}

bool spate_sender_next_thrifty_pieces(struct spate_sender *sender, bool may_begin)
{
    struct spate_sender_preview *previewing = &sender->previewing;
    struct spate_show *show = &previewing->show;
    may_begin &= previewing->confirmed >= show->fresh;
    if (may_begin && show->lowest == show->fresh && show->fresh > 0 &&
        show->fresh + 1 >= show->edition->thrift.frames) {
        spate_show_end_with(show, sender->counter + 1, last_parts(sender));
        return true;
    }
    return spate_show_next(show, sender->counter + 1, may_begin, &sender->schedule.outlook.loss);
}

bool spate_sender_make_opening(struct spate_sender *sender, uint64_t now_ns)
{
    struct spate_sender_preview *previewing = &sender->previewing;
    struct spate_show *show = &previewing->show;
    if (!show->parts || show->edition->thrift.frames == 0 || show->fresh > 0 ||
        previewing->is_draft || sender->settings.to_group) {
        return false;
    }
    spate_sender_repeat_replies(sender);
    spate_sender_make_answer(sender);
    spate_show_next(show, sender->counter + 1, true, &sender->schedule.outlook.loss);
    sender->announce.pieces = &show->pieces;
    previewing->piece_ns = now_ns;
    previewing->first_counter = sender->counter + 1;
    return true;
}

/* What a receiver does about a preview: asking for it, drawing it, and ending with it. */
#include "proto/receiver/state.h"

enum { MOST_ASKS = 10 }; /* in a row that bring nothing; the sender has moved on by then */

static bool has_only_previews(const struct spate_receiver *receiver)
{
    return receiver->settings.offer.previews == SPATE_PREVIEWS_ONLY;
}

static bool takes_previews(const struct spate_receiver *receiver)
{
    return receiver->settings.offer.previews != SPATE_PREVIEWS_NONE &&
           receiver->settings.drawing != SPATE_DRAW_NONE &&
           receiver->previewing.trouble.code == 0 && receiver->phase <= SPATE_RECEIVER_RECEIVING;
}

void spate_receiver_stop_previews(struct spate_receiver *receiver, const struct spate_failure *why)
{
    receiver->previewing.trouble = *why;
    if (receiver->failure.code == SPATE_FAULT_PREVIEW &&
        receiver->phase < SPATE_RECEIVER_LINGERING) {
        receiver->failure = *why;
    }
}

static void give_up_previews(struct spate_receiver *receiver, const struct spate_failure *why,
                             uint64_t now_ns)
{
    spate_receiver_stop_previews(receiver, why);
    if (has_only_previews(receiver)) {
        spate_receiver_give_up(receiver, why, false, now_ns);
    }
}

void spate_receiver_check_preview(struct spate_receiver *receiver, uint64_t now_ns)
{
    const struct spate_viewing *viewing = &receiver->previewing.viewing;
    double quality_db = receiver->settings.quality_db;
    struct spate_failure why;
    if (!receiver->is_answered || !takes_previews(receiver)) {
        return;
    }
    if (viewing->is_foreign) {
        spate_fail(&why, SPATE_FAULT_PROTOCOL,
                   "the preview is of a kind that this version of Spate cannot show; upgrade it, "
                   "or send again without --budget");
        give_up_previews(receiver, &why, now_ns);
        return;
    }
    if (quality_db > 0 && viewing->best.db >= quality_db) {
        spate_fail(&why, SPATE_FAULT_PREVIEW, "stopped at a preview, as --quality asks");
    } else if (has_only_previews(receiver) && spate_viewing_is_whole(viewing)) {
        spate_receiver_explain_budget(receiver, &why);
    } else {
        return;
    }
    spate_receiver_give_up(receiver, &why, false, now_ns);
}

void spate_receiver_explain_budget(const struct spate_receiver *receiver, struct spate_failure *why)
{
    if (receiver->previewing.viewing.best.layers > 0 && receiver->is_answered) {
        spate_fail(why, SPATE_FAULT_PREVIEW, "only a preview was sent, as --budget asks");
    } else {
        spate_fail(why, SPATE_FAULT_PEER,
                   "too little arrived for any preview; start the receiver first, and send again "
                   "with a larger --budget or a higher --loss");
        spate_receiver_blame_noise(receiver, why);
    }
}

void spate_receiver_hear_edition(struct spate_receiver *receiver,
                                 const Spate__Wire__Edition *edition, uint64_t now_ns)
{
    struct spate_receiver_preview *previewing = &receiver->previewing;
    struct spate_failure why;
    if (!takes_previews(receiver)) {
        return;
    }
    bool lacked = spate_viewing_lacks(&previewing->viewing);
    if (!spate_viewing_hear_edition(&previewing->viewing, edition)) {
        spate_fail_memory(&why);
        give_up_previews(receiver, &why, now_ns);
    }
    if (!lacked) {
        previewing->heard_ns = now_ns;
    }
    if (has_only_previews(receiver) && edition->quiet_s > 0) {
        previewing->quiet_ns = edition->quiet_s * SPATE_SECOND;
    }
}

void spate_receiver_hear_pieces(struct spate_receiver *receiver, const Spate__Wire__Pieces *pieces,
                                uint64_t now_ns)
{
    struct spate_receiver_preview *previewing = &receiver->previewing;
    if (takes_previews(receiver)) {
        spate_viewing_hear_pieces(&previewing->viewing, pieces);
        previewing->heard_ns = now_ns;
        previewing->asks = 0;
        spate_receiver_check_preview(receiver, now_ns);
    }
}

uint64_t spate_receiver_wants_deadline(const struct spate_receiver *receiver)
{
    const struct spate_receiver_preview *previewing = &receiver->previewing;
    const struct spate_timing *timing = &receiver->timing;
    if (!takes_previews(receiver) || !spate_viewing_lacks(&previewing->viewing) ||
        previewing->asks == MOST_ASKS) {
        return SPATE_NEVER;
    }
    uint64_t wait_ns = timing->quiet;
    if (previewing->asks > 0) {
        wait_ns = (wait_ns + timing->rtt * 5 / 4)
                  << spate_excess(previewing->asks, SPATE_PROMPT_ASKS);
    }
    return previewing->heard_ns + wait_ns +
           (uint64_t)((double)timing->nack_window * receiver->told.turn);
}

void spate_receiver_add_wants(struct spate_receiver *receiver, uint64_t now_ns)
{
    struct spate_receiver_preview *previewing = &receiver->previewing;
    if (now_ns >= spate_receiver_wants_deadline(receiver)) {
        previewing->heard_ns = now_ns;
        previewing->asks++;
    }
    if (takes_previews(receiver) &&
        spate_viewing_wants(&previewing->viewing, &previewing->wants, previewing->needs)) {
        receiver->outgoing.report.wants = &previewing->wants;
    }
}

uint64_t spate_receiver_decode_preview(struct spate_receiver *receiver, uint64_t now_ns)
{
    struct spate_viewing *viewing = &receiver->previewing.viewing;
    if (viewing->is_decoding) {
        spate_viewing_decode(viewing);
        spate_receiver_check_preview(receiver, now_ns);
    }
    return viewing->is_decoding ? now_ns + SPATE_US : SPATE_NEVER;
}

static bool is_behind(const struct spate_receiver_preview *previewing)
{
    return previewing->viewing.stream != previewing->task.stream ||
           previewing->viewing.best.layers > previewing->task.view.layers;
}

bool spate_receiver_owes_preview(const struct spate_receiver *receiver)
{
    const struct spate_receiver_preview *previewing = &receiver->previewing;
    const struct spate_viewing *viewing = &previewing->viewing;
    return previewing->is_drawing || ((is_behind(previewing) || viewing->is_decoding) &&
                                      receiver->is_answered && previewing->trouble.code == 0);
}

/* One at a time, so a slow machine skips the steps that it has no time for. */
struct spate_receive_task *spate_receiver_preview_task(struct spate_receiver *receiver)
{
    struct spate_receiver_preview *previewing = &receiver->previewing;
    bool is_last = receiver->phase == SPATE_RECEIVER_SAVING && !previewing->viewing.is_decoding;
    if (previewing->is_drawing || !spate_receiver_owes_preview(receiver) ||
        !is_behind(previewing) || (receiver->settings.drawing == SPATE_DRAW_LAST && !is_last)) {
        return NULL;
    }
    previewing->is_drawing = true;
    previewing->task = (struct spate_receive_task){
        .kind = SPATE_RECEIVE_DRAW,
        .slot = SPATE_RECEIVE_TASKS - 1,
        .stream = previewing->viewing.stream,
        .view = previewing->viewing.best,
    };
    return &previewing->task;
}

void spate_receiver_preview_done(struct spate_receiver *receiver,
                                 const struct spate_failure *failure, uint64_t now_ns)
{
    struct spate_receiver_preview *previewing = &receiver->previewing;
    previewing->is_drawing = false;
    if (failure) {
        give_up_previews(receiver, failure, now_ns);
    }
}

/* What a sender sends when nobody can answer. */
#include <math.h>

#include "proto/sender/state.h"

/* A receiver needs a moment to make a place, so announcements go first and nothing is over at once.
 */
static const uint64_t LEAD_IN_NS = 30 * SPATE_MS;
static const double SHORTEST_TRANSMISSION = 0.25;
static const uint64_t LEAD_IN_INTERVAL_NS = 5 * SPATE_MS;
static const uint64_t LONGEST_PAUSE_NS = 500 * SPATE_MS;
static const double BURST_SECONDS = 0.001;
static const double RESPITE_ANNOUNCEMENTS = 8;

enum { PIECES_FOR_A_SYMBOL = 4 }; /* in spacing announcements, since their packets may be small */

/* Announcements are as plentiful among the symbols as makes losing some harmless. */
static double symbols_between_announcements(const struct spate_sender *sender)
{
    double survival = 1 - sender->settings.one_way.loss;
    return spate_clamp(sender->one_way_symbols * survival / 100, 1, 32);
}

/* A coded announcement on a slow link may outlast the longest pause, and leave symbols no turn. */
static uint64_t respite_ns(const struct spate_sender *sender, double pace)
{
    return spate_sender_has_link(sender)
               ? spate_ns(RESPITE_ANNOUNCEMENTS * spate_sender_frame_cost(sender) / pace)
               : 0;
}

bool spate_sender_make_one_way_frame(struct spate_sender *sender, uint64_t now_ns)
{
    struct spate_pacer *pacer = &sender->flow.pacer;
    double pace = spate_sender_fixed_pace(sender);
    if (!spate_pacer_allows(pacer, now_ns, pace)) {
        sender->deadline_ns = spate_pacer_deadline(pacer, pace, BURST_SECONDS);
        return false;
    }
    if (spate_sender_has_budget(sender)) {
        bool has_frame = spate_sender_make_budgeted_frame(sender, now_ns);
        if (has_frame) {
            spate_sender_spend(sender, spate_sender_frame_cost(sender));
        }
        return has_frame;
    }
    uint64_t led_in_ns =
        sender->previewing.heralds > 0 ? SPATE_NEVER : sender->started_ns + LEAD_IN_NS;
    bool leads_in = now_ns < led_in_ns;
    uint64_t *announced_ns = &sender->herald.announced_ns;
    uint64_t due_ns = *announced_ns + (leads_in ? LEAD_IN_INTERVAL_NS : LONGEST_PAUSE_NS);
    double least_cost = 0;
    if (now_ns >= due_ns || sender->unannounced >= symbols_between_announcements(sender)) {
        spate_sender_make_announce(sender, sender->unannounced > 0);
        spate_sender_count_herald(sender);
        *announced_ns = now_ns + (leads_in ? 0 : respite_ns(sender, pace));
        sender->unannounced = 0;
    } else if (!leads_in && spate_sender_slip_in_pieces(sender)) {
        sender->unannounced += sender->previewing.show.packet % PIECES_FOR_A_SYMBOL == 0;
    } else if (!leads_in && spate_carousel_next(&sender->carousel, &sender->symbol)) {
        sender->frame.kind_case = SPATE__WIRE__FRAME__KIND_SYMBOL;
        sender->frame.symbol = &sender->symbol;
        sender->unannounced++;
        least_cost = sender->settings.one_way.repeat
                         ? 0
                         : pace * SHORTEST_TRANSMISSION / sender->one_way_symbols;
    } else {
        sender->deadline_ns = leads_in ? spate_min(due_ns, led_in_ns) : due_ns;
        return false;
    }
    spate_sender_spend(sender, fmax(spate_sender_frame_cost(sender), least_cost));
    return true;
}

/* Puts the pieces of tiers into packets, and those in order. Any order gives the same picture in
 * the end if losses are independent. This one sends first what most receivers need, and spreads
 * each part over as long a time as it can without holding the picture back, which thins out bursts.
 */
#include <stdlib.h>

#include "codec/protect/planners.h"

/* A part's prompt pieces serve this share of the receivers. The rest are its reserve. */
static const double PROMPT_SHARE = 0.75;
/* The first are spread over this share of the time before them. The reserve starts at a pace that
 * would take as long again as has passed, or at least so many packets, and slows to last the plan.
 */
static const double PROMPT_SPREAD = 0.4;
static const double LEAST_RESERVE_SPREAD = 24;

struct packet {
    double due;
    uint32_t tier; /* that owns it */
    uint32_t part;
    uint32_t id;
};

static uint32_t count_prompt(const struct spate_tier *tier, const struct spate_odds *odds)
{
    uint32_t n = tier->k > tier->ahead ? tier->k : tier->ahead;
    for (; n < tier->n; n++) {
        double served = 0;
        for (uint32_t r = 0; r < odds->count; r++) {
            served += odds->receivers[r].stated_weight * odds->receivers[r].at_least[n][tier->k];
        }
        if (served >= PROMPT_SHARE) {
            break;
        }
    }
    return n;
}

static double due_time(uint32_t start, uint32_t id, uint32_t prompt, uint32_t n, uint32_t total)
{
    double span = fmax(prompt, PROMPT_SPREAD * start);
    if (id < prompt) {
        return start + span * id / prompt;
    }
    double end = start + span;
    double spread = fmax(end, LEAST_RESERVE_SPREAD);
    double along = (double)(id - prompt) / (n - prompt);
    return end + spread * along * pow(fmax(1, total / spread), along * along * along);
}

static int by_due_time(const void *a, const void *b)
{
    const struct packet *first = a;
    const struct packet *second = b;
    if (first->due != second->due) {
        return first->due < second->due ? -1 : 1;
    }
    return (first->part > second->part) - (first->part < second->part);
}

static uint32_t list_packets(struct spate_tiers tiers, const uint32_t *prompts,
                             struct packet *packets)
{
    uint32_t total = 0;
    for (uint32_t t = 0; t < tiers.count; t++) {
        total += tiers.each[t].parts * spate_tier_own_packets(&tiers.each[t]);
    }
    uint32_t count = 0;
    uint32_t part = 0;
    for (uint32_t t = 0; t < tiers.count; t++) {
        const struct spate_tier *tier = &tiers.each[t];
        for (uint32_t i = 0; i < tier->parts; i++, part++) {
            uint32_t start = count;
            for (uint32_t id = 0; id < spate_tier_own_packets(tier); id++) {
                packets[count++] =
                    (struct packet){due_time(start, id, prompts[t], tier->n, total), t, part, id};
            }
        }
    }
    qsort(packets, count, sizeof *packets, by_due_time);
    return count;
}

/* Which of a rider's pieces goes in the packet at this place among `places`; n or more is none. The
 * gaps in a rider's reserve widen so that it lasts as long as its carrier. */
static uint32_t piece_at(uint32_t place, uint32_t places, uint32_t prompt, uint32_t n)
{
    if (place < prompt) {
        return place;
    }
    uint32_t reserve = n - prompt;
    for (uint32_t i = 0; i < reserve; i++) {
        if (prompt + i + (places - n) * i * i / (reserve * reserve) == place) {
            return prompt + i;
        }
    }
    return n;
}

static struct spate_piece *fill_packet(const struct packet *packet, struct spate_tiers tiers,
                                       const uint32_t *prompts, struct spate_piece *piece)
{
    const struct spate_tier *owner = &tiers.each[packet->tier];
    uint32_t first = packet->tier;
    while (!owner->rides && first != 0 && tiers.each[first - 1].rides) {
        first--;
    }
    for (uint32_t t = first; t < packet->tier; t++) {
        const struct spate_tier *rider = &tiers.each[t];
        uint32_t id = rider->ahead + piece_at(packet->id, owner->n, prompts[t] - rider->ahead,
                                              rider->n - rider->ahead);
        if (id < rider->n) {
            *piece++ = (struct spate_piece){packet->part - (packet->tier - t), id};
        }
    }
    *piece++ = (struct spate_piece){packet->part, packet->id};
    return piece;
}

int spate_plan_from_tiers(struct spate_tiers tiers, const struct spate_situation *situation,
                          const struct spate_odds *odds, struct spate_plan *plan)
{
    (void)spate_tiers_shape(tiers, situation->shape_bytes, &plan->shape);
    plan->expected_db = spate_tiers_forecast(tiers, situation->curve, odds).db;

    /* Riders that keep step must do so in their reserves too. */
    uint32_t prompts[SPATE_SHAPE_MAX_PARTS];
    size_t pieces = 0;
    for (uint32_t t = tiers.count; t-- != 0;) {
        const struct spate_tier *tier = &tiers.each[t];
        bool follows = t + 1 < tiers.count && spate_tier_keeps_step(tier);
        prompts[t] = follows ? prompts[t + 1] : count_prompt(tier, odds);
        pieces += (size_t)tier->parts * tier->n;
    }
    if (pieces == 0) {
        return SPATE_PLAN_NO_ROOM;
    }
    struct packet *packets = calloc(pieces, sizeof *packets);
    plan->pieces = calloc(pieces, sizeof *plan->pieces);
    plan->packet_ends = calloc(pieces, sizeof *plan->packet_ends);
    if (packets == NULL || plan->pieces == NULL || plan->packet_ends == NULL) {
        free(packets);
        return SPATE_PLAN_NO_MEMORY;
    }

    plan->packets = list_packets(tiers, prompts, packets);
    struct spate_piece *end = plan->pieces;
    for (uint32_t i = 0; i < plan->packets; i++) {
        end = fill_packet(&packets[i], tiers, prompts, end);
        plan->packet_ends[i] = (uint32_t)(end - plan->pieces);
    }
    free(packets);
    return 0;
}

/* Parts for receivers that ask for what they lack: small at first, so that a picture comes soon,
 * and then growing, so that there are few to ask about. */
#include "codec/protect/planners.h"

enum { MOST_TIERS = SPATE_SHAPE_MAX_NUMBERS / 3 };

/* In symbols: the end of the first step that reaches `least`, or else `total`. */
static uint32_t next_end(const struct spate_curve *curve, uint32_t symbol_bytes, uint32_t least,
                         uint32_t total)
{
    for (uint32_t i = 0; i < curve->count; i++) {
        uint32_t end = spate_divide_up(curve->steps[i].end, symbol_bytes);
        if (end >= least && end < total) {
            return end;
        }
    }
    return total;
}

/* Each part adds at least `growth` quarters to what came before. Once a part is full, so are the
 * rest. Returns false if the shape is too long. */
static bool cut(const struct spate_situation *situation, uint32_t symbol_bytes, uint32_t total,
                uint32_t growth, struct spate_shape *shape)
{
    struct spate_tier each[MOST_TIERS];
    struct spate_tiers tiers = {each, 0};
    uint32_t done = 0;
    while (done < total && tiers.count < MOST_TIERS) {
        uint32_t least = done + 1 + done * growth / 4;
        uint32_t k = next_end(situation->curve, symbol_bytes, least, total) - done;
        uint32_t parts = 1;
        if (k > SPATE_PART_MAX_SYMBOLS) {
            k = SPATE_PART_MAX_SYMBOLS;
            parts = (total - done) / k;
        }
        each[tiers.count++] = (struct spate_tier){parts, k, symbol_bytes, k, false, 0};
        done += parts * k;
    }
    return done == total && spate_tiers_shape(tiers, situation->shape_bytes, shape);
}

static uint64_t least_of(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

int spate_plan_feedback(const struct spate_situation *situation, const struct spate_odds *odds,
                        struct spate_plan *plan)
{
    const struct spate_curve *curve = situation->curve;
    /* A short stream, or a budget of a few packets, is shared out evenly so that none is wasted. */
    uint32_t framing = situation->overhead_bytes + 2;
    uint32_t widest = spate_widest_symbol(situation);
    uint32_t symbol_bytes = 0;
    uint32_t total = 0;
    for (uint32_t i = 0; i < curve->count; i++) {
        struct spate_tier tier = spate_tier_holding(curve->steps[i].end, 1, widest);
        if ((uint64_t)tier.parts * (tier.symbol_bytes + framing) <= situation->budget_bytes &&
            spate_tier_bytes(&tier) <= SPATE_SHAPE_MAX_BYTES &&
            tier.parts <= (SPATE_SHAPE_MAX_PARTS - MOST_TIERS) * SPATE_PART_MAX_SYMBOLS) {
            symbol_bytes = tier.symbol_bytes;
            total = tier.parts;
        }
    }
    if (total == 0) {
        return SPATE_PLAN_NO_ROOM;
    }
    for (uint32_t growth = 1; !cut(situation, symbol_bytes, total, growth, &plan->shape);
         growth++) {
        if (growth == 4 * SPATE_PART_MAX_SYMBOLS) {
            return SPATE_PLAN_NO_ROOM;
        }
    }

    uint64_t packets = situation->budget_bytes / (symbol_bytes + framing);
    for (uint32_t r = 0; r < odds->count; r++) {
        const struct spate_receiver_odds *receiver = &odds->receivers[r];
        uint64_t arriving = least_of((uint64_t)((double)packets * (1 - receiver->loss)), total);
        plan->expected_db +=
            receiver->stated_weight * spate_curve_at(curve, arriving * symbol_bytes);
    }
    return 0;
}

#include "codec/protect/tiers.h"

#include <math.h>

#include "codec/erasure/erasure.h"

enum { LONGEST_LABEL = 5 };

/* How bad a picture is grows e times with every so many dB that it lacks. So a small chance of a
 * deep fall counts for more than it takes from the mean. */
static const double RISK_DB = 8;

uint32_t spate_widest_symbol(const struct spate_situation *situation)
{
    uint32_t room = situation->packet_bytes - LONGEST_LABEL;
    return room < SPATE_SYMBOL_MAX_BYTES ? room - room % SPATE_SYMBOL_ALIGN
                                         : SPATE_SYMBOL_MAX_BYTES;
}

struct spate_tier spate_tier_holding(uint32_t bytes, uint32_t k, uint32_t widest_symbol)
{
    uint32_t parts = spate_divide_up(bytes, k * widest_symbol);
    uint32_t units = spate_divide_up(bytes, parts * k * SPATE_SYMBOL_ALIGN);
    return (struct spate_tier){parts, k, units * SPATE_SYMBOL_ALIGN, k, false, 0};
}

bool spate_tiers_shape(struct spate_tiers tiers, uint32_t shape_bytes, struct spate_shape *shape)
{
    *shape = (struct spate_shape){.kind = SPATE_SHAPE_PARTS};
    uint32_t *run = NULL;
    for (uint32_t i = 0; i < tiers.count; i++) {
        const struct spate_tier *tier = &tiers.each[i];
        uint32_t units = tier->symbol_bytes / SPATE_SYMBOL_ALIGN;
        if (run == NULL || run[1] != tier->k || run[2] != units) {
            if (shape->count == SPATE_SHAPE_MAX_NUMBERS) {
                return false;
            }
            run = &shape->numbers[shape->count];
            run[1] = tier->k;
            run[2] = units;
            shape->count += 3;
        }
        run[0] += tier->parts;
    }
    uint32_t bytes = 0;
    for (uint32_t i = 0; i < shape->count; i++) {
        bytes += spate_varint_bytes(shape->numbers[i]);
    }
    return bytes <= shape_bytes && spate_shape_is_sound(shape);
}

/* How many of a tier's labels are `bound` or more. `first` is its first part, of `parts` in all. */
static uint32_t labels_from(uint32_t bound, const struct spate_tier *tier, uint32_t first,
                            uint32_t parts)
{
    if (tier->n * parts <= bound) {
        return 0;
    }
    uint32_t below = bound % parts > first ? bound % parts - first : 0;
    return (tier->n - bound / parts) * tier->parts - (below < tier->parts ? below : tier->parts);
}

uint64_t spate_tiers_cost(struct spate_tiers tiers, const struct spate_situation *situation)
{
    uint32_t parts = 0;
    for (uint32_t i = 0; i < tiers.count; i++) {
        parts += tiers.each[i].parts;
    }
    uint64_t cost = 0;
    uint32_t first = 0;
    uint32_t width = 0;
    for (uint32_t i = 0; i < tiers.count; i++) {
        const struct spate_tier *tier = &tiers.each[i];
        width += tier->symbol_bytes + spate_varint_bytes(tier->n * parts - 1);
        if (width > situation->packet_bytes) {
            return UINT64_MAX;
        }
        uint64_t pieces = (uint64_t)tier->parts * tier->n;
        cost += pieces * (1 + tier->symbol_bytes) + labels_from(1U << 7, tier, first, parts) +
                labels_from(1U << 14, tier, first, parts);
        cost += (uint64_t)tier->parts * spate_tier_own_packets(tier) * situation->overhead_bytes;
        width = tier->rides ? width : 0;
        first += tier->parts;
    }
    return cost;
}

static double power(double base, uint32_t exponent)
{
    double result = 1;
    for (; exponent != 0; exponent >>= 1) {
        result *= exponent & 1 ? base : 1;
        base *= base;
    }
    return result;
}

/* The chance that at least `floor` of n pieces arrive, and that they give the first `wanted` of k
 * symbols: either by decoding, or because just those came as they are. */
static double chance_of_start(const struct spate_receiver_odds *odds, uint32_t n, uint32_t floor,
                              uint32_t k, uint32_t wanted)
{
    if (k <= floor) {
        return odds->at_least[n][floor];
    }
    if (wanted > n) {
        return 0;
    }
    const double *rest = odds->at_least[n - wanted];
    double undecoded = rest[floor > wanted ? floor - wanted : 0] - rest[k - wanted];
    return odds->at_least[n][k] + odds->all[wanted] * undecoded;
}

struct spate_prospect spate_tiers_forecast(struct spate_tiers tiers,
                                           const struct spate_curve *curve,
                                           const struct spate_odds *odds)
{
    double reach[SPATE_MAX_STATES]; /* the chance of all that went in other packets */
    double gain[SPATE_MAX_STATES];
    double badness[SPATE_MAX_STATES];
    for (uint32_t r = 0; r < odds->count; r++) {
        reach[r] = 1;
        gain[r] = 0;
        badness[r] = 1;
    }
    const struct spate_step *step = curve->steps;
    double db = curve->blank_db;
    double bad = 1;
    uint32_t offset = 0;
    uint32_t floor = 0; /* what the earlier tiers in the very same packets need */
    for (uint32_t i = 0; i < tiers.count; i++) {
        const struct spate_tier *tier = &tiers.each[i];
        uint32_t end = offset + spate_tier_bytes(tier);
        for (; step < curve->steps + curve->count && step->end <= end; step++) {
            uint32_t last = (step->end - 1 - offset) / tier->symbol_bytes;
            uint32_t parts_before = last / tier->k;
            double relief = bad - exp((curve->blank_db - step->db) / RISK_DB);
            bad -= relief;
            for (uint32_t r = 0; r < odds->count; r++) {
                const struct spate_receiver_odds *receiver = &odds->receivers[r];
                double chance =
                    reach[r] * power(receiver->at_least[tier->n][tier->k], parts_before) *
                    chance_of_start(receiver, tier->n, floor, tier->k, last % tier->k + 1);
                gain[r] += chance * (step->db - db);
                badness[r] -= chance * relief;
            }
            db = step->db;
        }
        offset = end;
        floor = tier->k > floor ? tier->k : floor;
        if (!spate_tier_keeps_step(tier)) {
            for (uint32_t r = 0; r < odds->count; r++) {
                reach[r] *= power(odds->receivers[r].at_least[tier->n][floor], tier->parts);
            }
            floor = 0;
        }
    }

    struct spate_prospect forecast = {curve->blank_db, curve->blank_db};
    for (uint32_t r = 0; r < odds->count; r++) {
        forecast.db += odds->receivers[r].stated_weight * gain[r];
        forecast.merit -= odds->receivers[r].weight * RISK_DB * log(fmax(badness[r], 1e-12));
    }
    return forecast;
}

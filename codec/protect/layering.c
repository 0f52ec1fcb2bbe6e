#include "codec/protect/layering.h"

#include <math.h>
#include <string.h>

static double between(struct spate_random *random, double least, double most)
{
    return least + (most - least) * spate_random_unit(random);
}

static uint32_t clamp(double number, uint32_t least, uint32_t most)
{
    if (number < least) {
        return least;
    }
    return number > most ? most : (uint32_t)(number + 0.5);
}

static void scale_k(struct spate_coded_layer *layer, double factor)
{
    layer->k = clamp(layer->k * factor, 1, SPATE_PART_MAX_SYMBOLS);
}

/* Up or down by one or two. */
static uint32_t nudge(uint32_t number, uint32_t least, uint32_t most, struct spate_random *random)
{
    static const double moves[] = {-2, -1, -1, 1, 1, 2};
    return clamp(number + moves[spate_random_below(random, 6)], least, most);
}

/* Puts a new layer before this one, to hold some of its steps from `first` on. */
static void split(struct spate_layering *layering, uint32_t index, uint32_t first,
                  struct spate_random *random)
{
    struct spate_coded_layer *layer = &layering->layers[index];
    if (layering->count == SPATE_MAX_TIERS || layer->step == first) {
        return;
    }
    memmove(layer + 1, layer, (layering->count++ - index) * sizeof *layer);
    layer->step = first + spate_random_below(random, layer->step - first);
    layer->berth = spate_random_below(random, SPATE_BERTHS);
    layer->margin = between(random, 1, 4);
    double share = between(random, 0.1, 1.2);
    scale_k(layer, layer->berth == SPATE_BERTH_EVERY ? share : share * share);
}

static void drop(struct spate_layering *layering, uint32_t index)
{
    struct spate_coded_layer *layer = &layering->layers[index];
    if (layering->count > 1) {
        memmove(layer, layer + 1, (--layering->count - index) * sizeof *layer);
    }
}

/* Those that share all their packets keep their rates, in more packets or fewer. */
static void scale_together(struct spate_layering *layering, uint32_t last, double factor)
{
    do {
        scale_k(&layering->layers[last], factor);
    } while (last != 0 && layering->layers[--last].berth == SPATE_BERTH_EVERY);
}

void spate_layering_vary(struct spate_layering *layering, uint32_t steps,
                         struct spate_random *random)
{
    uint32_t index = spate_random_below(random, layering->count);
    struct spate_coded_layer *layer = &layering->layers[index];
    uint32_t least = index == 0 ? 0 : layer[-1].step + 1;
    uint32_t most = index + 1 == layering->count ? steps - 1 : layer[1].step - 1;
    switch (spate_random_below(random, 12)) {
    case 0:
    case 1:
        split(layering, index, least, random);
        break;
    case 2:
        drop(layering, index);
        break;
    case 3:
        layer->berth = spate_random_below(random, SPATE_BERTHS);
        break;
    case 4:
        scale_together(layering, index, between(random, 0.7, 1.4));
        break;
    case 5:
    case 6:
        layer->margin += between(random, -0.5, 0.5);
        break;
    case 7:
    case 8:
        layer->step = nudge(layer->step, least, most, random);
        break;
    default:
        layer->k = nudge(layer->k, 1, SPATE_PART_MAX_SYMBOLS, random);
    }
}

/* A layer that those before it already hold is left out. */
static void size_tiers(const struct spate_layering *layering,
                       const struct spate_situation *situation, const struct spate_odds *odds,
                       struct spate_tiers *tiers, enum spate_berth *berths)
{
    uint32_t widest = spate_widest_symbol(situation);
    uint32_t offset = 0;
    tiers->count = 0;
    for (uint32_t i = 0; i < layering->count; i++) {
        const struct spate_coded_layer *layer = &layering->layers[i];
        uint32_t end = situation->curve->steps[layer->step].end;
        if (end > offset) {
            struct spate_tier tier = spate_tier_holding(end - offset, layer->k, widest);
            double n = (tier.k + layer->margin * sqrt(tier.k)) / (1 - odds->worst_loss);
            tier.n = clamp(n, tier.k, SPATE_PART_MAX_PIECES);
            tier.ahead = layer->berth == SPATE_BERTH_AHEAD
                             ? clamp(tier.k / (1 - odds->mean_loss), tier.k, tier.n)
                             : 0;
            offset += spate_tier_bytes(&tier);
            berths[tiers->count] = layer->berth;
            tiers->each[tiers->count++] = tier;
        }
    }
}

/* Gives the last tier n pieces, and settles the riders. Returns false if one has fewer than k. */
static bool seat_riders(struct spate_tiers tiers, const enum spate_berth *berths, uint32_t n)
{
    tiers.each[tiers.count - 1].n = n;
    for (uint32_t i = tiers.count; i-- != 0;) {
        struct spate_tier *tier = &tiers.each[i];
        tier->rides = i + 1 < tiers.count && berths[i] != SPATE_BERTH_OWN && tier->parts == 1 &&
                      tier[1].parts == 1;
        tier->ahead = tier->rides ? tier->ahead : 0;
        if (tier->rides && (berths[i] == SPATE_BERTH_EVERY || tier->n > tier[1].n)) {
            tier->n = tier[1].n;
        }
        if (tier->n < tier->k || (tier->rides && tier->n < tier->ahead)) {
            return false;
        }
    }
    return true;
}

/* What one more piece of the last tier adds at least, with those that keep step with it. */
static uint64_t least_cost_of_more(struct spate_tiers tiers, const enum spate_berth *berths,
                                   uint32_t overhead_bytes)
{
    uint32_t i = tiers.count - 1;
    uint64_t cost =
        (uint64_t)tiers.each[i].parts * (overhead_bytes + 1 + tiers.each[i].symbol_bytes);
    while (i != 0 && tiers.each[--i].rides && berths[i] == SPATE_BERTH_EVERY) {
        cost += 1 + tiers.each[i].symbol_bytes;
    }
    return cost;
}

uint64_t spate_layering_tiers(const struct spate_layering *layering,
                              const struct spate_situation *situation,
                              const struct spate_odds *odds, struct spate_tiers *tiers)
{
    enum spate_berth berths[SPATE_MAX_TIERS];
    struct spate_shape shape;
    size_tiers(layering, situation, odds, tiers, berths);
    if (tiers->count == 0 || !spate_tiers_shape(*tiers, situation->shape_bytes, &shape)) {
        return UINT64_MAX;
    }

    /* From ample down. Dearer labels may make a step too long by a piece, which does no harm. */
    const struct spate_tier *last = &tiers->each[tiers->count - 1];
    uint32_t n = spate_odds_ample(odds, last->parts, last->k);
    while (seat_riders(*tiers, berths, n)) {
        uint64_t cost = spate_tiers_cost(*tiers, situation);
        if (cost <= situation->budget_bytes || cost == UINT64_MAX) {
            return cost;
        }
        uint64_t surplus = (cost - situation->budget_bytes) /
                           least_cost_of_more(*tiers, berths, situation->overhead_bytes);
        if (surplus >= n) {
            break;
        }
        n -= surplus > 1 ? (uint32_t)surplus : 1;
    }
    return UINT64_MAX;
}

#include "codec/fountain/recipe.h"

#include <math.h>
#include <string.h>

#include "codec/protect/graph_coder.h"
#include "codec/protect/graph_forecast.h"

/* Sums that all had even degrees could never span a class. This one also takes only one byte. */
enum { WIDEST = SPATE_GRAPH_MAX_DEGREE - 1 };
enum { SEEDS = 128, MOST_PACKETS = 4 * SPATE_GRAPH_MAX_SYMBOLS };

static double worst_loss(const struct spate_losses *losses)
{
    double worst = 0;
    for (uint32_t i = 0; i < losses->count; i++) {
        worst = fmax(worst, losses->loss[i]);
    }
    return fmin(worst, 0.99);
}

static uint32_t symbols_to(const struct spate_curve *curve, uint32_t step, uint32_t symbol_bytes)
{
    return (curve->steps[step].end - 1) / symbol_bytes + 1;
}

static bool is_within_limits(uint32_t k, uint32_t symbol_bytes)
{
    return k <= SPATE_GRAPH_MAX_SYMBOLS && (uint64_t)k * symbol_bytes <= SPATE_SHAPE_MAX_BYTES;
}

/* As many as the budget holds, unless far fewer make the worst receiver sure of everything. */
static uint32_t packets_for(const struct spate_situation *situation, uint32_t k,
                            uint32_t symbol_bytes)
{
    double plenty = fmin((1.5 * k + 24) / (1 - worst_loss(&situation->losses)), MOST_PACKETS);
    return (uint32_t)fmin(spate_graph_packets(situation, symbol_bytes), plenty);
}

struct spate_recipe spate_recipe_first(enum spate_shape_kind kind,
                                       const struct spate_situation *situation)
{
    const struct spate_curve *curve = situation->curve;
    double loss = worst_loss(&situation->losses);
    uint32_t bytes = spate_graph_largest_symbol(situation);
    /* What is left of the budget after the last whole packet may be needed for the first step. */
    while (bytes > 16 && symbols_to(curve, 0, bytes) > spate_graph_packets(situation, bytes)) {
        bytes -= 16;
    }
    double arriving = spate_graph_packets(situation, bytes) * (1 - loss);
    uint32_t step = curve->count - 1;
    while (step > 0 && (symbols_to(curve, step, bytes) > 0.75 * arriving ||
                        !is_within_limits(symbols_to(curve, step, bytes), bytes))) {
        step--;
    }
    return (struct spate_recipe){.kind = kind,
                                 .symbol_bytes = bytes,
                                 .classes = 1,
                                 .tier = {{step, 1}},
                                 .stretch = 0.9 / fmax(loss, 0.02),
                                 .widest_share = 0.12};
}

/* Mostly near 1, and at the most e or its inverse. */
static double draw_factor(struct spate_random *random)
{
    double unit = 2 * spate_random_unit(random) - 1;
    return exp(unit * fabs(unit));
}

/* Goes up or down, mostly by little and at the most by 2^(doublings - 1), but stays below a bound.
 */
static uint32_t draw_near(uint32_t value, uint32_t bound, uint32_t doublings,
                          struct spate_random *random)
{
    uint32_t stride = 1 + spate_random_below(random, 1U << spate_random_below(random, doublings));
    uint32_t moved = spate_random_below(random, 2) == 0 ? value + stride : value - stride;
    return moved < bound ? moved : value;
}

static void split(struct spate_recipe *recipe, uint32_t index, uint32_t steps,
                  struct spate_random *random)
{
    struct spate_recipe_tier *tier = &recipe->tier[index];
    memmove(tier + 1, tier, (recipe->classes++ - index) * sizeof *tier);
    if (index + 2 == recipe->classes && tier->step + 1 < steps &&
        spate_random_below(random, 2) == 0) {
        uint32_t beyond = steps - 1 - tier->step;
        tier[1].step += 1 + spate_random_below(random, beyond < 4 ? beyond : 4);
        tier[1].favour *= 0.5 * spate_random_unit(random);
    } else {
        tier->step = spate_random_below(random, tier->step + 1);
        tier->favour *= 1 + 3 * spate_random_unit(random) * spate_random_unit(random);
    }
}

static void drop(struct spate_recipe *recipe, uint32_t index)
{
    struct spate_recipe_tier *tier = &recipe->tier[index];
    memmove(tier, tier + 1, (--recipe->classes - index) * sizeof *tier);
}

static void vary_symbols(struct spate_recipe *recipe, const struct spate_situation *situation,
                         struct spate_random *random)
{
    uint32_t k =
        symbols_to(situation->curve, recipe->tier[recipe->classes - 1].step, recipe->symbol_bytes);
    bool is_peeled = spate_graph_method_for(k, recipe->symbol_bytes) == SPATE_GRAPH_PEEL;
    uint32_t move = is_peeled ? spate_random_below(random, 3) : 0;
    if (move == 0) {
        uint32_t sizes = spate_graph_largest_symbol(situation) / 16;
        recipe->symbol_bytes =
            16 * (1 + draw_near(recipe->symbol_bytes / 16 - 1, sizes, 7, random));
    } else if (move == 1) {
        recipe->stretch *= draw_factor(random);
    } else {
        recipe->widest_share = fmin(recipe->widest_share * draw_factor(random), 0.9);
    }
}

void spate_recipe_vary(struct spate_recipe *recipe, uint32_t most_classes,
                       const struct spate_situation *situation, struct spate_random *random)
{
    uint32_t steps = situation->curve->count;
    uint32_t index = spate_random_below(random, recipe->classes);
    uint32_t move = spate_random_below(random, 10);
    if (move < 3) {
        vary_symbols(recipe, situation, random);
    } else if (move < 4 && recipe->classes < most_classes) {
        split(recipe, index, steps, random);
    } else if (move < 5 && recipe->classes > 1) {
        drop(recipe, index);
    } else if (move < 8 && recipe->classes > 1) {
        recipe->tier[index].favour *= draw_factor(random);
    } else {
        recipe->tier[index].step = draw_near(recipe->tier[index].step, steps, 3, random);
    }
    recipe->seed = spate_random_below(random, SEEDS);
}

static bool build_sizes(const struct spate_recipe *recipe, const struct spate_curve *curve,
                        struct spate_fountain_classes *classes)
{
    uint32_t start = 0;
    for (uint32_t i = 0; i < recipe->classes; i++) {
        uint32_t end = symbols_to(curve, recipe->tier[i].step, recipe->symbol_bytes);
        if (end <= start) {
            return false;
        }
        classes->size[i] = end - start;
        start = end;
    }
    classes->count = recipe->classes;
    return is_within_limits(start, recipe->symbol_bytes);
}

static void build_biases(const struct spate_recipe *recipe, struct spate_fountain_classes *classes)
{
    const struct spate_recipe_tier *tier = recipe->tier;
    double total = 0;
    for (uint32_t i = 0; i < classes->count; i++) {
        total += tier[i].favour * classes->size[i];
    }
    for (uint32_t i = 0; i < classes->count; i++) {
        double bias = tier[i].favour * classes->size[i] / total;
        if (recipe->kind == SPATE_SHAPE_FLEXIBLE) {
            bias = i == 0 ? 0 : fmax(1 - tier[i].favour / tier[i - 1].favour, 0);
        }
        classes->bias[i] = (uint32_t)lround(bias * SPATE_FOUNTAIN_FULL_BIAS);
    }
}

/* Elimination does best with sums of about half the source. */
static struct spate_fountain_degrees dense_degrees(uint32_t k)
{
    return (struct spate_fountain_degrees){1, {k + 2 < WIDEST ? (k + 2) | 1 : WIDEST}, {1}};
}

/* A Raptor code's degrees, stretched because most members of a sum have arrived by themselves.
 * With no precode, only the widest sums keep a missing symbol from being in none. */
static struct spate_fountain_degrees sparse_degrees(const struct spate_recipe *recipe)
{
    struct spate_fountain_degrees degrees = {7, {2, 3, 4, 5, 8, 19}, {52, 17, 8, 8, 9, 6}};
    uint32_t widest = degrees.count - 1;
    for (uint32_t i = 0; i < widest; i++) {
        degrees.degree[i] = (uint32_t)fmin(1 + (degrees.degree[i] - 0.5) * recipe->stretch, WIDEST);
        degrees.weight[i] = (uint32_t)ceil(degrees.weight[i] * (1 - recipe->widest_share));
    }
    degrees.degree[widest] = WIDEST;
    degrees.weight[widest] = 1 + (uint32_t)(100 * recipe->widest_share);
    return degrees;
}

uint32_t spate_recipe_build(const struct spate_recipe *recipe,
                            const struct spate_situation *situation,
                            struct spate_fountain *fountain)
{
    uint32_t bytes = recipe->symbol_bytes;
    *fountain = (struct spate_fountain){
        .kind = recipe->kind, .symbol_bytes = bytes, .seed = recipe->seed, .is_systematic = true};
    if (!build_sizes(recipe, situation->curve, &fountain->classes)) {
        return 0;
    }
    build_biases(recipe, &fountain->classes);
    uint32_t k = spate_fountain_k(fountain);
    bool is_peeled = spate_graph_method_for(k, bytes) == SPATE_GRAPH_PEEL;
    fountain->degrees = is_peeled ? sparse_degrees(recipe) : dense_degrees(k);
    uint32_t packets = packets_for(situation, k, bytes);
    return packets >= k ? packets : 0;
}

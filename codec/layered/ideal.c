/* Many thin layers are placed by Lagrange's conditions, and a lone one by search. */
#include "codec/layered/ideal.h"

#include <math.h>

#include "codec/layered/budget.h"

enum { MOST = SPATE_PROMISE_MOST_LAYERS, HALVINGS = 30, ROUNDS = 12, NEWTON_STEPS = 40 };

static const double LAYER_BITS = 0.05;      /* for each source sample */
static const double MOST_LAYER_RATE = 0.15; /* and for each of the channel's */
static const double WIDEST = 128;           /* in nats, the range of a multiplier */

static double decay_of(const struct spate_ideal_setting *setting)
{
    return setting->law == SPATE_SOURCE_COMPLEX ? M_LN2 : 2 * M_LN2;
}

/* The root up to 2 of a^2 exp(-a) = exp(level). */
static double fade_for(double level)
{
    double fade = exp(level / 2);
    double change = 1;
    for (int step = 0; step < NEWTON_STEPS && change > 1e-6 && fade < 2; step++) {
        change = (level - 2 * log(fade) + fade) / (2 - fade);
        fade *= exp(change);
    }
    return fade;
}

/* Sets the fades for a price of power, when a layer takes its `costs` over its fade. It keeps as
 * many of the layers as have a root, and returns the power that they take. */
static double set_fades(struct spate_promise *promise, const double *costs, uint32_t most,
                        double price)
{
    double power = 0;
    for (promise->count = 0; promise->count < most; promise->count++) {
        uint32_t i = promise->count;
        double worth = (i > 0 ? promise->errors[i - 1] : 1) - promise->errors[i];
        double level = price + log(costs[i] / worth);
        if (level > 2 * M_LN2 - 2) {
            break;
        }
        promise->fades[i] = fade_for(level);
        power += costs[i] / promise->fades[i];
    }
    return power;
}

static void spend_power(struct spate_promise *promise, const double *costs, uint32_t most)
{
    double price = WIDEST / 4;
    for (int step = 1; step <= HALVINGS; step++) {
        double lower = price - ldexp(WIDEST, -step);
        price = set_fades(promise, costs, most, lower) <= promise->snr ? lower : price;
    }
    set_fades(promise, costs, most, price);
}

/* The root of exp(x) (x - 1) + 1 = value. */
static double nats_for(double value)
{
    double nats = fmin(sqrt(2 * value), 1 + log1p(value));
    double change = 1;
    for (int step = 0; step < NEWTON_STEPS && change > 1e-6; step++) {
        double grown = expm1(nats);
        change = (nats + grown * (nats - 1) - value) / (nats * (grown + 1));
        nats -= change;
    }
    return nats;
}

/* Sets the costs for the shares of time that need the least power at the layers' fades. */
static void spend_time(const struct spate_promise *promise, double layer_nats, double *costs)
{
    double price = 0;
    for (int step = 1; step <= HALVINGS; step++) {
        double time = 0;
        for (uint32_t i = 0; i < promise->count; i++) {
            double nats = nats_for(promise->fades[i] * exp(price));
            time += layer_nats / nats;
            costs[i] = expm1(nats) * layer_nats / nats;
        }
        price += ldexp(time > 1 ? WIDEST : -WIDEST, -step - 1);
    }
}

/* Each of the two steps is best for the other's last result. Returns the mean error, or more than
 * 1 if some layer is not worth having. */
static double share_time(struct spate_promise *promise, double layer_nats, uint32_t count)
{
    double costs[MOST];
    for (uint32_t i = 0; i < count; i++) {
        costs[i] = expm1(fmin(count * layer_nats, WIDEST)) / count;
    }
    spend_power(promise, costs, count);
    for (int round = 0; round < ROUNDS && promise->count == count; round++) {
        spend_time(promise, layer_nats, costs);
        spend_power(promise, costs, count);
    }
    return promise->count == count ? spate_promise_mean(promise) : 1.0 + count;
}

static void share_time_best(struct spate_promise *promise, double layer_nats)
{
    uint32_t low = 1;
    uint32_t high = (uint32_t)fmin(log1p(2 * promise->snr) / layer_nats + 1, MOST);
    while (low < high) {
        uint32_t middle = (low + high) / 2;
        double fewer = share_time(promise, layer_nats, middle);
        if (share_time(promise, layer_nats, middle + 1) < fewer) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    share_time(promise, layer_nats, low);
}

static void superpose(struct spate_promise *promise, double layer_nats)
{
    double costs[MOST];
    for (uint32_t i = 0; i < MOST; i++) {
        costs[i] = expm1(layer_nats) * exp(i * layer_nats);
    }
    spend_power(promise, costs, MOST);
}

double spate_ideal_broadcast(const struct spate_ideal_setting *setting,
                             enum spate_broadcast_method method, struct spate_promise *promise)
{
    struct spate_budget_goal goal = {method, .snr = pow(10, setting->snr_db / 10)};
    if (method == SPATE_BROADCAST_HYBRID) {
        goal.analog_room = (setting->law == SPATE_SOURCE_REAL ? 2 : 1) / setting->ratio;
    }
    if (goal.analog_room >= 1) {
        spate_budget_promise(&goal, &(struct spate_budget){.analog_power = 1}, promise);
        return 0;
    }
    if (method == SPATE_BROADCAST_SINGLE || method == SPATE_BROADCAST_HYBRID) {
        double coded = setting->ratio * (1 - goal.analog_room);
        goal.decay = decay_of(setting) / coded;
        struct spate_budget budget = spate_budget_best(&goal, 1);
        if (budget.layers[0].bits < 1e-3) {
            budget = (struct spate_budget){.analog_power = 1};
        }
        spate_budget_promise(&goal, &budget, promise);
        return budget.layers[0].bits / coded;
    }
    *promise = (struct spate_promise){.snr = goal.snr};
    double bits = fmin(LAYER_BITS, MOST_LAYER_RATE / setting->ratio);
    for (uint32_t i = 0; i < MOST; i++) {
        promise->errors[i] = exp(-decay_of(setting) * bits * (i + 1));
    }
    double layer_nats = M_LN2 * setting->ratio * bits;
    if (method == SPATE_BROADCAST_TIME_SHARING) {
        share_time_best(promise, layer_nats);
    } else {
        superpose(promise, layer_nats);
    }
    return promise->count * bits;
}

double spate_ideal_limit(const struct spate_ideal_setting *setting, double fade)
{
    return exp(-decay_of(setting) * log2(1 + fade * pow(10, setting->snr_db / 10)) /
               setting->ratio);
}

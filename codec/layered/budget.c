#include "codec/layered/budget.h"

#include <math.h>
#include <stdbool.h>

/* A layer's coordinates: the log of its fade's rise, and the log odds of its shares of the energy
 * and the time that are left. */
enum { RISE, ENERGY, TIME, AXES };
enum { SWEEPS = 100 };

static const double BOUNDS[AXES] = {16, 12, 3};

static double rate_at(const struct spate_budget_goal *goal, double snr)
{
    if (!goal->rates) {
        return log2(1 + snr);
    }
    double place = fmin(10 * log10(snr) - SPATE_BUDGET_LEAST_DB, SPATE_BUDGET_RATES - 1.001);
    if (place < 0) {
        return goal->rates[0] * pow(10, place / 10);
    }
    const double *below = goal->rates + (int)place;
    return below[0] + (place - floor(place)) * (below[1] - below[0]);
}

static double take_share(double *left, double odds, bool takes_all)
{
    double share = takes_all ? *left : *left / (1 + exp(-odds));
    *left -= share;
    return share;
}

static struct spate_budget budget_at(const struct spate_budget_goal *goal, uint32_t count,
                                     double point[][AXES])
{
    bool takes_turns = goal->method == SPATE_BROADCAST_TIME_SHARING;
    struct spate_budget budget = {.count = count};
    double fade = goal->deepest;
    double energy = 1;
    double time = 1;
    for (uint32_t i = 0; i < count; i++) {
        struct spate_budget_layer *layer = &budget.layers[i];
        bool is_last = i + 1 == count && goal->analog_room == 0;
        fade += exp(point[i][RISE]);
        layer->fade = fade;
        layer->time = takes_turns ? take_share(&time, point[i][TIME], is_last) : 1;
        layer->power = take_share(&energy, point[i][ENERGY], is_last) / layer->time;
        layer->snr = layer->power / (1 / (fade * goal->snr) + (takes_turns ? 0 : energy));
        layer->bits = layer->time * rate_at(goal, layer->snr);
    }
    budget.analog_power = energy;
    return budget;
}

double spate_budget_promise(const struct spate_budget_goal *goal, const struct spate_budget *budget,
                            struct spate_promise *promise)
{
    promise->snr = goal->snr;
    promise->deepest = goal->deepest;
    promise->analog_share = fmin(goal->analog_room, 1);
    promise->analog_snr = goal->snr * budget->analog_power * fmax(goal->analog_room, 1);
    promise->count = budget->count;
    double bits = -goal->head_bits;
    for (uint32_t i = 0; i < budget->count; i++) {
        bits += budget->layers[i].bits - goal->layer_bits;
        promise->fades[i] = budget->layers[i].fade;
        promise->errors[i] = exp(-goal->decay * fmax(bits, 0));
    }
    return spate_promise_mean(promise);
}

/* Starts from layers that are about alike, the first at this fade. Each coordinate has a step of
 * its own, which grows while it helps, and else turns and shrinks. */
static struct spate_budget descend(const struct spate_budget_goal *goal, uint32_t count,
                                   double fade)
{
    double point[SPATE_BROADCAST_MOST_LAYERS][AXES];
    double steps[SPATE_BROADCAST_MOST_LAYERS][AXES];
    bool takes_turns = goal->method == SPATE_BROADCAST_TIME_SHARING;
    for (uint32_t i = 0; i < count; i++) {
        point[i][RISE] = log(fade) * (1 - 0.6 * i / count);
        point[i][TIME] = -log(fmax(count - 1.0 - i, 1));
        point[i][ENERGY] = takes_turns ? point[i][TIME] : 1 + log1p(goal->snr) / (2 * count);
        steps[i][RISE] = steps[i][ENERGY] = steps[i][TIME] = 0.3;
    }
    struct spate_promise promise;
    struct spate_budget best = budget_at(goal, count, point);
    double least = spate_budget_promise(goal, &best, &promise);
    uint32_t axes = takes_turns ? AXES : TIME;
    for (uint32_t move = 0; move < SWEEPS * count * axes; move++) {
        uint32_t axis = move % axes;
        double *place = &point[move / axes % count][axis];
        double *step = &steps[move / axes % count][axis];
        double before = *place;
        *place = fmin(fmax(before + *step, -BOUNDS[axis]), BOUNDS[axis]);
        struct spate_budget tried = budget_at(goal, count, point);
        double error = spate_budget_promise(goal, &tried, &promise);
        if (error < least) {
            least = error;
            best = tried;
            *step *= 2;
        } else {
            *place = before;
            *step *= fabs(*step) > 1e-3 ? -0.6 : -30; /* it tries again, as the others have moved */
        }
    }
    return best;
}

struct spate_budget spate_budget_best(const struct spate_budget_goal *goal, uint32_t count)
{
    struct spate_promise promise;
    struct spate_budget shallow = descend(goal, count, 1 / sqrt(1 + goal->snr));
    struct spate_budget deep = descend(goal, count, 1 / (2 + goal->snr));
    double error = spate_budget_promise(goal, &shallow, &promise);
    return error <= spate_budget_promise(goal, &deep, &promise) ? shallow : deep;
}

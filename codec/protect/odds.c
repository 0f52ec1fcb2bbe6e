#include "codec/protect/odds.h"

#include <math.h>
#include <stdlib.h>

/* Stated losses are guesses. The guard loses this share of what the worst of them gets, and counts
 * just enough to turn a cliff into a slope. */
static const double GUARD_LOSS = 0.15;
static const double GUARD_WEIGHT = 0.03;

static const double MOST_LOSS = 0.99; /* so that what arrives can be divided by */
static const double NEGLIGIBLE = 1e-4;

static void fill(struct spate_receiver_odds *receiver, double loss)
{
    receiver->loss = loss;
    receiver->at_least[0][0] = 1;
    for (uint32_t n = 1; n <= SPATE_PART_MAX_PIECES; n++) {
        const double *before = receiver->at_least[n - 1];
        receiver->at_least[n][0] = 1;
        for (uint32_t k = 1; k <= SPATE_PART_MAX_SYMBOLS; k++) {
            receiver->at_least[n][k] = loss * before[k] + (1 - loss) * before[k - 1];
        }
    }
    for (uint32_t k = 0; k <= SPATE_PART_MAX_SYMBOLS; k++) {
        receiver->all[k] = receiver->at_least[k][k];
    }
}

struct spate_odds *spate_odds_new(const struct spate_losses *losses)
{
    static const struct spate_losses clean = {.count = 1, .weight = {1}};
    if (losses->count == 0) {
        losses = &clean;
    }
    struct spate_odds *odds =
        calloc(1, sizeof *odds + (losses->count + 1) * sizeof odds->receivers[0]);
    if (odds == NULL) {
        return NULL;
    }
    double worst = 0;
    for (uint32_t i = 0; i < losses->count; i++) {
        fill(&odds->receivers[i], losses->loss[i]);
        odds->receivers[i].stated_weight = losses->weight[i];
        odds->receivers[i].weight = losses->weight[i] * (1 - GUARD_WEIGHT);
        odds->mean_loss += losses->weight[i] * losses->loss[i];
        worst = fmax(worst, losses->loss[i]);
    }
    odds->mean_loss = fmin(odds->mean_loss, MOST_LOSS);
    odds->worst_loss = fmin(worst, MOST_LOSS);
    fill(&odds->receivers[losses->count], worst + GUARD_LOSS * (1 - worst));
    odds->receivers[losses->count].weight = GUARD_WEIGHT;
    odds->count = losses->count + 1;
    return odds;
}

uint32_t spate_odds_ample(const struct spate_odds *odds, uint32_t parts, uint32_t k)
{
    const struct spate_receiver_odds *guard = &odds->receivers[odds->count - 1];
    uint32_t n = k;
    for (uint32_t most = SPATE_PART_MAX_PIECES; n < most;) {
        uint32_t middle = (n + most) / 2;
        if (guard->weight * parts * (1 - guard->at_least[middle][k]) > NEGLIGIBLE) {
            n = middle + 1;
        } else {
            most = middle;
        }
    }
    return n;
}

void spate_family_of_part(struct spate_family *family, const struct spate_odds *odds,
                          double caution, uint32_t k, uint32_t longest)
{
    family->states = caution > 0 ? odds->count : odds->count - 1;
    family->count = longest - k + 1;
    for (uint32_t state = 0; state < family->states; state++) {
        const struct spate_receiver_odds *receiver = &odds->receivers[state];
        family->weight[state] =
            caution * receiver->weight + (1 - caution) * receiver->stated_weight;
        for (uint32_t n = k; n <= longest; n++) {
            family->codes[n - k].length = n;
            family->codes[n - k].failure[state] = 1 - receiver->at_least[n][k];
        }
    }
}

/* The link has two states: the good one delivers every packet, and the bad one none. */
#include "codec/protect/increment.h"

#include <math.h>

enum { ROUGH_CODES = 32 };

static const double LAST_FAILURE = 0.01;
static const double MOST_LOSS = 0.9;
static const double MOST_BURSTINESS = 50;

/* For each count of arrivals that is still too few, its chance together with the next state. */
struct walk {
    uint32_t needed;
    double good_to_bad;
    double bad_to_bad;
    double good[SPATE_PART_MAX_SYMBOLS];
    double bad[SPATE_PART_MAX_SYMBOLS];
};

/* Returns the chance that there are still too few. */
static double send_one(struct walk *walk)
{
    double failure = 0;
    for (uint32_t count = walk->needed; count-- != 0;) {
        double arrived = count == 0 ? 0 : walk->good[count - 1];
        double lost = walk->bad[count];
        walk->bad[count] = arrived * walk->good_to_bad + lost * walk->bad_to_bad;
        walk->good[count] = arrived + lost - walk->bad[count];
        failure += arrived + lost;
    }
    return failure;
}

uint32_t spate_part_increment(uint32_t needed, double loss, double burstiness, uint32_t rounds)
{
    if (needed == 0) {
        return 0;
    }
    needed = needed < SPATE_PART_MAX_SYMBOLS ? needed : SPATE_PART_MAX_SYMBOLS;
    rounds = (uint32_t)fmin(fmax(rounds, 1), SPATE_MAX_ROUNDS);
    loss = fmin(fmax(loss, 0), MOST_LOSS);
    burstiness = fmin(fmax(burstiness, 1), MOST_BURSTINESS);
    double memory = (burstiness - 1) / (burstiness + 1);
    struct walk walk = {.needed = needed,
                        .good_to_bad = loss * (1 - memory),
                        .bad_to_bad = loss * (1 - memory) + memory,
                        .good = {1 - loss},
                        .bad = {loss}};

    /* Where the lengths worth a thought are many, a sample of them does as well. */
    double spread = needed * loss + 2 * sqrt(needed * loss * burstiness) + burstiness * loss;
    uint32_t stride = 1 + (uint32_t)(spread / (1 - loss) / ROUGH_CODES);
    struct spate_family family;
    family.states = 1;
    family.weight[0] = 1;
    family.count = 0;
    for (uint32_t sent = 1; family.count < SPATE_FAMILY_MAX_CODES; sent++) {
        double failure = send_one(&walk);
        if (failure <= LAST_FAILURE || (sent >= needed && (sent - needed) % stride == 0)) {
            family.codes[family.count].length = sent;
            family.codes[family.count++].failure[0] = failure;
        }
        if (failure <= LAST_FAILURE) {
            break;
        }
    }
    return family.codes[spate_rounds_shortest(&family, rounds, LAST_FAILURE).codes[0]].length;
}

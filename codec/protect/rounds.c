#include <math.h>

#include "codec/protect/increment.h"

double spate_rounds_length(const struct spate_rounds *rounds, const struct spate_family *family,
                           uint32_t state)
{
    double expected = 0;
    double needed = 1;
    uint32_t sent = 0;
    for (uint32_t i = 0; i < rounds->count; i++) {
        const struct spate_family_code *code = &family->codes[rounds->codes[i]];
        expected += needed * (code->length - sent);
        needed = code->failure[state];
        sent = code->length;
    }
    return expected;
}

double spate_rounds_throughput(const struct spate_rounds *rounds, const struct spate_family *family)
{
    const struct spate_family_code *last = &family->codes[rounds->codes[rounds->count - 1]];
    double throughput = 0;
    for (uint32_t state = 0; state < family->states; state++) {
        throughput += family->weight[state] * (1 - last->failure[state]) /
                      spate_rounds_length(rounds, family, state);
    }
    return throughput;
}

struct spate_rounds spate_rounds_shortest(const struct spate_family *family, uint32_t most,
                                          double failure)
{
    uint32_t last = 0;
    while (last + 1 < family->count && spate_family_failure(family, last) > failure) {
        last++;
    }

    /* cost[code] is the least expected length of the rounds so far, if they end with that code. */
    double cost[SPATE_FAMILY_MAX_CODES];
    double fails[SPATE_FAMILY_MAX_CODES];
    uint8_t before[SPATE_MAX_ROUNDS][SPATE_FAMILY_MAX_CODES] = {{0}};
    for (uint32_t code = 0; code <= last; code++) {
        cost[code] = family->codes[code].length;
        fails[code] = spate_family_failure(family, code);
    }
    struct spate_rounds rounds = {.count = most < last + 1 ? most : last + 1};
    for (uint32_t round = 1; round < rounds.count; round++) {
        for (uint32_t code = last; code >= round; code--) {
            cost[code] = INFINITY;
            before[round][code] = (uint8_t)(code - 1);
            for (uint32_t from = round - 1; from < code; from++) {
                uint32_t added = family->codes[code].length - family->codes[from].length;
                if (cost[from] + fails[from] * added < cost[code]) {
                    cost[code] = cost[from] + fails[from] * added;
                    before[round][code] = (uint8_t)from;
                }
            }
        }
    }

    /* One more round never costs more, so the best has as many as it may. */
    rounds.codes[rounds.count - 1] = last;
    for (uint32_t round = rounds.count - 1; round != 0; round--) {
        rounds.codes[round - 1] = before[round][rounds.codes[round]];
    }
    return rounds;
}

/* Steps through every rising list of up to `most` codes. The last is followed by the empty one. */
static void advance(struct spate_rounds *rounds, uint32_t most, uint32_t codes)
{
    uint32_t next = rounds->codes[rounds->count - 1] + 1;
    if (next == codes) {
        if (--rounds->count != 0) {
            rounds->codes[rounds->count - 1]++;
        }
    } else if (rounds->count < most) {
        rounds->codes[rounds->count++] = next;
    } else {
        rounds->codes[rounds->count - 1] = next;
    }
}

static bool is_reliable(const struct spate_family *family, uint32_t code, double failure)
{
    for (uint32_t state = 0; state < family->states; state++) {
        if (family->codes[code].failure[state] > failure) {
            return false;
        }
    }
    return true;
}

struct spate_rounds spate_rounds_fastest(const struct spate_family *family, uint32_t most,
                                         double failure)
{
    struct spate_rounds best = {0};
    double best_throughput = 0;
    for (struct spate_rounds rounds = {.count = 1}; rounds.count != 0;
         advance(&rounds, most, family->count)) {
        double throughput = spate_rounds_throughput(&rounds, family);
        if (throughput > best_throughput &&
            is_reliable(family, rounds.codes[rounds.count - 1], failure)) {
            best_throughput = throughput;
            best = rounds;
        }
    }
    return best;
}

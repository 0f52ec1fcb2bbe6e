#include "codec/harq/rounds.h"

#include <math.h>

#include "codec/harq/chain.h"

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

/* What follows when a block is sent no further. */
enum ending { END_AT_LAST_CODE, END_REPLACED, END_RESTARTED };

/* The rounds as a chain. State 0 is the start, and then there is one for each count of rounds and
 * the code that has just failed. Their first action is to end, and the rest are the longer codes.
 */
struct course {
    const struct spate_family *family;
    uint32_t codes;
    uint32_t most;
    enum ending ending;
    double fails[SPATE_FAMILY_MAX_CODES];
};

_Static_assert(1 + SPATE_MAX_ROUNDS * SPATE_FAMILY_MAX_CODES <= SPATE_CHAIN_MAX_STATES,
               "a chain has room for every course");

static struct spate_chain_action end_at(const struct course *course, uint32_t code)
{
    if (course->ending == END_RESTARTED) {
        return (struct spate_chain_action){.refused = 1, .next = 0};
    }
    bool is_allowed = course->ending == END_REPLACED || code + 1 == course->codes;
    return (struct spate_chain_action){.takes = {.length = is_allowed ? 0 : INFINITY, .errors = 1}};
}

static bool course_action(const void *model, uint32_t state, uint32_t index,
                          struct spate_chain_action *action)
{
    const struct course *course = model;
    uint32_t used = 0;
    uint32_t code = index;
    uint32_t sent = 0;
    double reached = 1;
    if (state != 0) {
        uint32_t failed = (state - 1) % course->codes;
        if (index == 0) {
            *action = end_at(course, failed);
            return true;
        }
        used = 1 + (state - 1) / course->codes;
        code += failed;
        sent = course->family->codes[failed].length;
        reached = course->fails[failed];
    }
    if (used == course->most || code >= course->codes) {
        return false;
    }
    *action = (struct spate_chain_action){
        .takes = {.length = course->family->codes[code].length - sent, .reports = 1},
        .refused = reached > 0 ? course->fails[code] / reached : 0,
        .next = 1 + used * course->codes + code};
    return true;
}

static struct spate_rounds solve(struct course *course, struct spate_chain_prices prices,
                                 double *cost)
{
    course->most = (uint32_t)fmin(fmax(course->most, 1), SPATE_MAX_ROUNDS);
    for (uint32_t code = 0; code < course->codes; code++) {
        course->fails[code] = spate_family_failure(course->family, code);
    }
    struct spate_harq_chain chain = {1 + course->most * course->codes, course, course_action};
    struct spate_chain_policy policy;
    struct spate_chain_tally tally = spate_chain_solve(&chain, prices, &policy);
    *cost = spate_chain_cost(&tally, prices);

    struct spate_rounds rounds = {1, {policy.choice[0]}};
    for (;;) {
        uint32_t code = rounds.codes[rounds.count - 1];
        uint32_t step = policy.choice[1 + (rounds.count - 1) * course->codes + code];
        if (step == 0) {
            return rounds;
        }
        rounds.codes[rounds.count++] = code + step;
    }
}

struct spate_rounds spate_rounds_shortest(const struct spate_family *family, uint32_t most,
                                          double failure)
{
    struct course course = {.family = family, .codes = 1, .most = most, .ending = END_AT_LAST_CODE};
    while (course.codes < family->count &&
           spate_family_failure(family, course.codes - 1) > failure) {
        course.codes++;
    }
    double length;
    return solve(&course, (struct spate_chain_prices){0}, &length);
}

struct spate_rounds spate_rounds_cheapest(const struct spate_family *family, uint32_t most,
                                          double price, double replacement, double *cost)
{
    struct course course = {.family = family,
                            .codes = family->count,
                            .most = most,
                            .ending = replacement > 0 ? END_REPLACED : END_RESTARTED};
    return solve(&course, (struct spate_chain_prices){price, replacement}, cost);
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

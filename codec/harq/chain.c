#include "codec/harq/chain.h"

#include <math.h>
#include <string.h>

enum { MOST_SWEEPS = 1000, HALVINGS = 16 };

static const double ABOVE_ANY_COST = 1e40;
static const double SETTLED = 1e-12;
static const double LEAST_ESCAPE = 1e-15;
static const double LOWEST_PRICE = 1e-3;
static const double HIGHEST_PRICE = 1e18;

double spate_chain_cost(const struct spate_chain_tally *tally, struct spate_chain_prices prices)
{
    return tally->length + prices.report * tally->reports + prices.error * tally->errors;
}

static void add(struct spate_chain_tally *sum, const struct spate_chain_tally *more, double times)
{
    sum->length += times * more->length;
    sum->reports += times * more->reports;
    sum->errors += times * more->errors;
}

/* The policy's actions from a state until one comes round again, as a single action. */
static struct spate_chain_action walk(const struct spate_harq_chain *chain,
                                      const struct spate_chain_policy *policy, uint32_t from)
{
    bool is_seen[SPATE_CHAIN_MAX_STATES];
    memset(is_seen, 0, chain->states * sizeof *is_seen);
    struct spate_chain_action whole = {.refused = 1, .next = from};
    while (whole.refused > 0 && !is_seen[whole.next]) {
        struct spate_chain_action step;
        is_seen[whole.next] = true;
        chain->action(chain->model, whole.next, policy->choice[whole.next], &step);
        add(&whole.takes, &step.takes, whole.refused);
        whole.refused *= step.refused;
        whole.next = step.next;
    }
    return whole;
}

struct spate_chain_tally spate_chain_follow(const struct spate_harq_chain *chain,
                                            const struct spate_chain_policy *policy)
{
    struct spate_chain_action start = walk(chain, policy, 0);
    if (start.refused > 0) {
        struct spate_chain_action loop = walk(chain, policy, start.next);
        add(&start.takes, &loop.takes, start.refused / fmax(1 - loop.refused, LEAST_ESCAPE));
    }
    return start.takes;
}

/* Gives each state its best action, the last state first. Returns whether any cost fell. */
static bool sweep(const struct spate_harq_chain *chain, struct spate_chain_prices prices,
                  double *costs, struct spate_chain_policy *policy)
{
    bool has_fallen = false;
    for (uint32_t state = chain->states; state-- != 0;) {
        struct spate_chain_action action;
        double least = INFINITY;
        policy->choice[state] = 0;
        for (uint32_t index = 0; chain->action(chain->model, state, index, &action); index++) {
            double cost =
                spate_chain_cost(&action.takes, prices) + action.refused * costs[action.next];
            if (cost < least) {
                least = cost;
                policy->choice[state] = (uint16_t)index;
            }
        }
        if (least < costs[state]) {
            has_fallen |= least < costs[state] * (1 - SETTLED);
            costs[state] = least;
        }
    }
    return has_fallen;
}

/* Value iteration from above. After each sweep the start takes the exact cost of the policy so far,
 * as in policy iteration, so that a loop through it settles in a few sweeps however often it turns.
 */
struct spate_chain_tally spate_chain_solve(const struct spate_harq_chain *chain,
                                           struct spate_chain_prices prices,
                                           struct spate_chain_policy *policy)
{
    double costs[SPATE_CHAIN_MAX_STATES] = {ABOVE_ANY_COST};
    for (uint32_t state = 1; state < chain->states; state++) {
        costs[state] = ABOVE_ANY_COST;
    }
    struct spate_chain_tally tally = {0};
    bool has_fallen = true;
    for (uint32_t sweeps = 0; has_fallen && sweeps < MOST_SWEEPS; sweeps++) {
        has_fallen = sweep(chain, prices, costs, policy);
        tally = spate_chain_follow(chain, policy);
        costs[0] = fmin(costs[0], spate_chain_cost(&tally, prices));
    }
    return tally;
}

struct search {
    const struct spate_harq_chain *chain;
    double most_reports;
    double most_errors;
    struct spate_chain_prices *prices;
    struct spate_chain_policy *policy;
};

/* Leaves *price at the lowest that is enough, with its policy. Prices span many decades, so it is
 * their logarithm that is halved. */
static bool bisect(const struct search *search, double *price,
                   bool (*is_enough)(const struct search *search))
{
    double low = LOWEST_PRICE;
    double high = HIGHEST_PRICE;
    *price = 0;
    if (is_enough(search)) {
        return true;
    }
    for (int i = 0; i < HALVINGS; i++) {
        *price = sqrt(low * high);
        *(is_enough(search) ? &high : &low) = *price;
    }
    *price = high;
    return is_enough(search);
}

static bool has_few_reports(const struct search *search)
{
    return spate_chain_solve(search->chain, *search->prices, search->policy).reports <=
           search->most_reports;
}

static bool has_few_of_both(const struct search *search)
{
    return bisect(search, &search->prices->report, has_few_reports) &&
           spate_chain_follow(search->chain, search->policy).errors <= search->most_errors;
}

bool spate_chain_constrain(const struct spate_harq_chain *chain, double most_reports,
                           double most_errors, struct spate_chain_prices *prices,
                           struct spate_chain_policy *policy)
{
    struct search search = {chain, most_reports, most_errors, prices, policy};
    return bisect(&search, &prices->error, has_few_of_both);
}

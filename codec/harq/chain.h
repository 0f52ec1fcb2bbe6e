/* The delivery of a block as a controlled Markov chain, after Chande (2004), chapter 3. In each
 * state the sender has a choice of actions. Each ends the delivery, or is refused and leads to
 * another state. Nothing here allocates. */
#ifndef SPATE_CODEC_HARQ_CHAIN_H
#define SPATE_CODEC_HARQ_CHAIN_H

#include <stdbool.h>
#include <stdint.h>

#define SPATE_CHAIN_MAX_STATES 2049U

/* What an action takes, or a whole delivery on average. */
struct spate_chain_tally {
    double length;
    double reports; /* from the receiver */
    double errors;  /* the chance of an end without the right block */
};

struct spate_chain_action {
    struct spate_chain_tally takes;
    double refused;
    uint32_t next;
};

/* It starts in state 0, and is solved soonest if actions mostly lead to higher states. */
struct spate_harq_chain {
    uint32_t states;
    const void *model;

    /* Returns false past the state's last action. A state has 1 to 65,535 of them. */
    bool (*action)(const void *model, uint32_t state, uint32_t index,
                   struct spate_chain_action *action);
};

/* In the unit of the lengths. */
struct spate_chain_prices {
    double report;
    double error;
};

struct spate_chain_policy {
    uint16_t choice[SPATE_CHAIN_MAX_STATES];
};

double spate_chain_cost(const struct spate_chain_tally *tally, struct spate_chain_prices prices);

/* A policy that never ends takes 10^15 times its loop. */
struct spate_chain_tally spate_chain_follow(const struct spate_harq_chain *chain,
                                            const struct spate_chain_policy *policy);

/* Finds the policy of least cost, and returns what it takes. */
struct spate_chain_tally spate_chain_solve(const struct spate_harq_chain *chain,
                                           struct spate_chain_prices prices,
                                           struct spate_chain_policy *policy);

/* Finds the lowest prices whose policy keeps within both limits, or returns false. No policy is
 * shorter without taking more reports or errors than that one, though it may within the limits. */
bool spate_chain_constrain(const struct spate_harq_chain *chain, double most_reports,
                           double most_errors, struct spate_chain_prices *prices,
                           struct spate_chain_policy *policy);

#endif

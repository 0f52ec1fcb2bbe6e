/* What a graph's symbols are worth to receivers, found by running the decoder on their structure
 * alone over seeded losses. Each packet holds one symbol. */
#ifndef SPATE_CODEC_PROTECT_GRAPH_FORECAST_H
#define SPATE_CODEC_PROTECT_GRAPH_FORECAST_H

#include "codec/protect/graph.h"

#define SPATE_EARLY_MOMENTS 3U

struct spate_graph_sending {
    const struct spate_graph *graph;
    uint32_t symbol_bytes;
    const uint32_t *ids; /* in order; NULL stands for 0, 1, 2 and so on */
    uint32_t packets;
};

/* Mean PSNRs over the receivers. */
struct spate_forecast {
    double final_db;
    double early_db; /* also a mean: after an eighth, a quarter and a half of the packets */
    uint64_t work;   /* roughly the nanoseconds that this took, but the same on every machine */
};

/* A situation's losses, where none stands for a clean link. */
const struct spate_losses *spate_graph_losses(const struct spate_situation *situation);

/* Runs so many receivers at each loss rate. The best of many sendings under one seed is flattered
 * by it, so measure that one again under another. Returns false when memory is short. */
bool spate_graph_forecast(const struct spate_graph_sending *sending,
                          const struct spate_situation *situation, uint32_t trials, uint64_t seed,
                          struct spate_forecast *forecast);

/* The largest symbol that fits in a packet, and in the budget, with any label; 0 if none does. */
uint32_t spate_graph_largest_symbol(const struct spate_situation *situation);

/* How many packets the budget holds, if their ids are 0, 1, 2 and so on in any order. */
uint32_t spate_graph_packets(const struct spate_situation *situation, uint32_t symbol_bytes);

/* Sets a plan's pieces and packets, and nothing else. Returns 0 or SPATE_PLAN_NO_MEMORY. */
int spate_graph_fill_plan(const struct spate_graph_sending *sending, struct spate_plan *plan);

#endif

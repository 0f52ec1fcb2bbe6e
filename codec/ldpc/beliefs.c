#include "codec/ldpc/beliefs.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Nodes multiply odds, P(0) / P(1), and checks multiply leanings, P(0) - P(1). So an iteration
 * needs no logarithm. Each answers an edge with its product, less what that edge put in. */
struct spate_beliefs {
    const struct spate_matrix *matrix;
    double *channel;
    double *nodes;
    double *checks;
    struct spate_edge *sample; /* the edges of every SAMPLE_STEP-th check */
    uint32_t sampled;
    double edges[];
};

/* Added to a leaning, so that 0 can be divided out. It is too small to reach any odds. */
static const double TRACE = 1e-30;
/* The most that a check leans, so that odds stay finite. */
static const double NEARLY_ONE = 1 - 1e-13;
static const double MOST_LLR = 100;

enum { SAMPLE_STEP = 64 };

struct spate_beliefs *spate_beliefs_new(const struct spate_matrix *matrix)
{
    size_t numbers = matrix->count + 2 * (size_t)matrix->nodes + matrix->checks;
    struct spate_beliefs *beliefs = malloc(sizeof *beliefs + numbers * sizeof(double) +
                                           matrix->count * sizeof *beliefs->sample);
    if (beliefs != NULL) {
        beliefs->matrix = matrix;
        beliefs->channel = beliefs->edges + matrix->count;
        beliefs->nodes = beliefs->channel + matrix->nodes;
        beliefs->checks = beliefs->nodes + matrix->nodes;
        beliefs->sample = (struct spate_edge *)(beliefs->checks + matrix->checks);
    }
    return beliefs;
}

void spate_beliefs_start(struct spate_beliefs *beliefs, const double *llrs)
{
    for (uint32_t node = 0; node < beliefs->matrix->nodes; node++) {
        beliefs->channel[node] = exp(fmin(fmax(llrs[node], -MOST_LLR), MOST_LLR));
        beliefs->nodes[node] = beliefs->channel[node];
    }
    beliefs->sampled = 0;
    for (uint32_t i = 0; i < beliefs->matrix->count; i++) {
        beliefs->edges[i] = 1;
        if (beliefs->matrix->edges[i].check % SAMPLE_STEP == 0) {
            beliefs->sample[beliefs->sampled++] = beliefs->matrix->edges[i];
        }
    }
}

/* Whether every `step`-th check holds, given all the edges of those. */
static bool checks_hold(struct spate_beliefs *beliefs, uint32_t step,
                        const struct spate_edge *edges, uint32_t count)
{
    for (uint32_t check = 0; check < beliefs->matrix->checks; check += step) {
        beliefs->checks[check] = 1;
    }
    for (uint32_t i = 0; i < count; i++) {
        double odds = beliefs->nodes[edges[i].node];
        beliefs->checks[edges[i].check] *= (odds > 1) - (odds < 1);
    }
    for (uint32_t check = 0; check < beliefs->matrix->checks; check += step) {
        if (beliefs->checks[check] <= 0) {
            return false;
        }
    }
    return true;
}

bool spate_beliefs_pass(struct spate_beliefs *beliefs)
{
    const struct spate_matrix *matrix = beliefs->matrix;
    double *edges = beliefs->edges;
    for (uint32_t check = 0; check < matrix->checks; check++) {
        beliefs->checks[check] = NEARLY_ONE;
    }
    for (uint32_t i = 0; i < matrix->count; i++) {
        edges[i] = 1 - 2 * edges[i] / (beliefs->nodes[matrix->edges[i].node] + edges[i]) + TRACE;
        beliefs->checks[matrix->edges[i].check] *= edges[i];
    }
    memcpy(beliefs->nodes, beliefs->channel, matrix->nodes * sizeof *beliefs->nodes);
    for (uint32_t i = 0; i < matrix->count; i++) {
        double product = beliefs->checks[matrix->edges[i].check];
        edges[i] = (edges[i] + product) / (edges[i] - product);
        beliefs->nodes[matrix->edges[i].node] *= edges[i];
    }
    /* Until the last iterations, the sample spares a third pass over the edges. */
    return checks_hold(beliefs, SAMPLE_STEP, beliefs->sample, beliefs->sampled) &&
           checks_hold(beliefs, 1, matrix->edges, matrix->count);
}

double spate_beliefs_llr(const struct spate_beliefs *beliefs, uint32_t node)
{
    return log(beliefs->nodes[node]);
}

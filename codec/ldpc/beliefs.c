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
    double edges[];
};

/* Added to a leaning, so that 0 can be divided out. It is too small to reach any odds. */
static const double TRACE = 1e-30;
/* The most that a check leans, so that odds stay finite. */
static const double NEARLY_ONE = 1 - 1e-13;
static const double MOST_LLR = 100;

struct spate_beliefs *spate_beliefs_new(const struct spate_matrix *matrix)
{
    size_t numbers = matrix->count + 2 * (size_t)matrix->nodes + matrix->checks;
    struct spate_beliefs *beliefs = malloc(sizeof *beliefs + numbers * sizeof(double));
    if (beliefs != NULL) {
        beliefs->matrix = matrix;
        beliefs->channel = beliefs->edges + matrix->count;
        beliefs->nodes = beliefs->channel + matrix->nodes;
        beliefs->checks = beliefs->nodes + matrix->nodes;
    }
    return beliefs;
}

void spate_beliefs_start(struct spate_beliefs *beliefs, const double *llrs)
{
    for (uint32_t node = 0; node < beliefs->matrix->nodes; node++) {
        beliefs->channel[node] = exp(fmin(fmax(llrs[node], -MOST_LLR), MOST_LLR));
        beliefs->nodes[node] = beliefs->channel[node];
    }
    for (uint32_t i = 0; i < beliefs->matrix->count; i++) {
        beliefs->edges[i] = 1;
    }
}

static bool is_codeword(struct spate_beliefs *beliefs)
{
    const struct spate_matrix *matrix = beliefs->matrix;
    for (uint32_t check = 0; check < matrix->checks; check++) {
        beliefs->checks[check] = 1;
    }
    for (uint32_t i = 0; i < matrix->count; i++) {
        double odds = beliefs->nodes[matrix->edges[i].node];
        beliefs->checks[matrix->edges[i].check] *= (odds > 1) - (odds < 1);
    }
    for (uint32_t check = 0; check < matrix->checks; check++) {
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
    return is_codeword(beliefs);
}

double spate_beliefs_llr(const struct spate_beliefs *beliefs, uint32_t node)
{
    return log(beliefs->nodes[node]);
}

#include "codec/multiedge/propagation.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A node or a check answers each edge with its total, less what that edge put in. */
struct messages {
    double *edges;
    double *nodes;
    double *checks;
    double *channel;
    double *scores; /* of the nodes */
};

/* Free `edges` afterwards. */
static bool start_messages(struct messages *m, const struct spate_matrix *matrix)
{
    m->edges = calloc(matrix->count + 3 * (size_t)matrix->nodes + matrix->checks, sizeof(double));
    if (m->edges == NULL) {
        return false;
    }
    m->nodes = m->edges + matrix->count;
    m->channel = m->nodes + matrix->nodes;
    m->scores = m->channel + matrix->nodes;
    m->checks = m->scores + matrix->nodes;
    return true;
}

static void total_nodes(struct messages *m, const struct spate_matrix *matrix)
{
    memcpy(m->nodes, m->channel, matrix->nodes * sizeof *m->nodes);
    for (uint32_t i = 0; i < matrix->count; i++) {
        m->nodes[matrix->edges[i].node] += m->edges[i];
    }
}

/* From the strength of what is known to that of what is not, and back. */
static double complement(struct spate_noise noise, double strength)
{
    return spate_strength_of(noise, 1 - spate_information_of(noise, strength));
}

static void pass_strengths(struct messages *m, const struct spate_matrix *matrix,
                           struct spate_noise noise)
{
    memset(m->checks, 0, matrix->checks * sizeof *m->checks);
    for (uint32_t i = 0; i < matrix->count; i++) {
        m->edges[i] = complement(noise, m->nodes[matrix->edges[i].node] - m->edges[i]);
        m->checks[matrix->edges[i].check] += m->edges[i];
    }
    for (uint32_t i = 0; i < matrix->count; i++) {
        m->edges[i] = complement(noise, m->checks[matrix->edges[i].check] - m->edges[i]);
    }
    total_nodes(m, matrix);
}

bool spate_evolve_edges(const struct spate_matrix *matrix, struct spate_noise noise,
                        uint32_t iterations, double means[][SPATE_MAX_CLASSES])
{
    struct messages m;
    if (!start_messages(&m, matrix)) {
        return false;
    }
    for (uint32_t node = 0; node < matrix->nodes; node++) {
        m.channel[node] = spate_noise_strength(noise);
    }
    total_nodes(&m, matrix);
    for (uint32_t i = 0; i < iterations; i++) {
        pass_strengths(&m, matrix, noise);
        for (uint32_t node = 0; node < matrix->nodes; node++) {
            m.scores[node] = 1 - spate_information_of(noise, m.nodes[node]);
        }
        spate_class_means(matrix, m.scores, means[i]);
    }
    free(m.edges);
    return true;
}

static double draw_normal(struct spate_random *random)
{
    double radius = sqrt(-2 * log(1 - spate_random_unit(random)));
    return radius * cos(2 * acos(-1) * spate_random_unit(random));
}

/* tanh(ratio / 2), kept from 0 so that it can be divided out, and from 1 so that it can be undone.
 */
static double soft_bit(double ratio)
{
    double odds = exp(-fmin(fmax(fabs(ratio), 1e-9), 30));
    return copysign((1 - odds) / (1 + odds), ratio);
}

static void pass_ratios(struct messages *m, const struct spate_matrix *matrix)
{
    for (uint32_t check = 0; check < matrix->checks; check++) {
        m->checks[check] = 1 - 1e-13;
    }
    for (uint32_t i = 0; i < matrix->count; i++) {
        m->edges[i] = soft_bit(m->nodes[matrix->edges[i].node] - m->edges[i]);
        m->checks[matrix->edges[i].check] *= m->edges[i];
    }
    for (uint32_t i = 0; i < matrix->count; i++) {
        double others = m->checks[matrix->edges[i].check] / m->edges[i];
        m->edges[i] = log((1 + others) / (1 - others));
    }
    total_nodes(m, matrix);
}

/* Sets each node's score to its bit. Returns whether those are a codeword. */
static bool decide(struct messages *m, const struct spate_matrix *matrix)
{
    for (uint32_t node = 0; node < matrix->nodes; node++) {
        m->scores[node] = m->nodes[node] < 0;
    }
    memset(m->checks, 0, matrix->checks * sizeof *m->checks);
    for (uint32_t i = 0; i < matrix->count; i++) {
        m->checks[matrix->edges[i].check] += m->scores[matrix->edges[i].node];
    }
    for (uint32_t check = 0; check < matrix->checks; check++) {
        if ((uint32_t)m->checks[check] % 2 != 0) {
            return false;
        }
    }
    return true;
}

bool spate_decode_zeros(const struct spate_matrix *matrix, double variance,
                        struct spate_random *random, uint32_t iterations,
                        double means[][SPATE_MAX_CLASSES])
{
    struct messages m;
    if (!start_messages(&m, matrix)) {
        return false;
    }
    for (uint32_t node = 0; node < matrix->nodes; node++) {
        m.channel[node] = 2 * (1 + sqrt(variance) * draw_normal(random)) / variance;
    }
    total_nodes(&m, matrix);
    bool is_codeword = false;
    for (uint32_t i = 0; i < iterations; i++) {
        if (!is_codeword) {
            pass_ratios(&m, matrix);
            is_codeword = decide(&m, matrix);
        }
        spate_class_means(matrix, m.scores, means[i]);
    }
    free(m.edges);
    return true;
}

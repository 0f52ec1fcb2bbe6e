#include "codec/multiedge/propagation.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "codec/ldpc/beliefs.h"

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

bool spate_decode_zeros(const struct spate_matrix *matrix, double variance,
                        struct spate_random *random, uint32_t iterations,
                        double means[][SPATE_MAX_CLASSES])
{
    struct spate_beliefs *beliefs = spate_beliefs_new(matrix);
    double *values = malloc(matrix->nodes * sizeof *values);
    bool has_memory = beliefs != NULL && values != NULL;
    if (has_memory) {
        for (uint32_t node = 0; node < matrix->nodes; node++) {
            values[node] = 2 * (1 + sqrt(variance) * draw_normal(random)) / variance;
        }
        spate_beliefs_start(beliefs, values);
    }
    bool is_codeword = false;
    for (uint32_t i = 0; has_memory && i < iterations; i++) {
        if (!is_codeword) {
            is_codeword = spate_beliefs_pass(beliefs);
            for (uint32_t node = 0; node < matrix->nodes; node++) {
                values[node] = spate_beliefs_llr(beliefs, node) < 0;
            }
        }
        spate_class_means(matrix, values, means[i]);
    }
    free(values);
    free(beliefs);
    return has_memory;
}

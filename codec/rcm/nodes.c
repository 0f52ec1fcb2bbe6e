#include "codec/rcm/nodes.h"

#define SUREST 16.0F /* beyond this a float cannot tell a probability from 1 */

/* Added to probabilities, so that no product is subnormal, which is a hundred times slower. */
#define TINY 1e-15F
#define LOG_OF_TINY 34.5F

struct spate_rcm_node spate_rcm_node_of(const struct spate_rcm_weights *weights)
{
    struct spate_rcm_node node = {.values = 1};
    for (uint8_t weight = 1; node.edges < 2 * weights->pairs; weight++) {
        for (uint32_t i = 0; i < 2 * weights->pairs; i++) {
            if (weights->orders[0][i / 2] == weight) {
                node.weights[node.edges++] = weight;
                node.values += weight;
            }
        }
    }
    return node;
}

void spate_rcm_weigh(const struct spate_rcm_node *node, spate_lanes heard, spate_lanes variance,
                     spate_lanes *likelihoods)
{
    spate_lanes scale = -0.5F / variance;
    spate_lanes off = heard + (float)(node->values - 1) / 2;
    for (uint32_t i = 0; i < node->values; i++) {
        likelihoods[i] = spate_lanes_exp(spate_lanes_clip(off * off * scale, LOG_OF_TINY));
        off -= 1;
    }
}

/* A forward and a backward pass, as over a trellis whose state is the partial sum. Unlike taking an
 * edge out of the whole convolution, it has no division to magnify rounding. Subtracting a bit is
 * adding its complement, less a constant, so every step is upward. */
void spate_rcm_exact_node(const struct spate_rcm_node *node, const spate_lanes *likelihoods,
                          const spate_lanes *in, spate_lanes *out)
{
    spate_lanes stay[SPATE_RCM_MOST_EDGES];
    spate_lanes step[SPATE_RCM_MOST_EDGES];
    for (uint32_t edge = 0; edge < node->edges; edge++) {
        spate_lanes llr = spate_lanes_clip(in[edge], SUREST);
        spate_lanes odds = spate_lanes_exp(edge % 2 == 0 ? llr : -llr);
        step[edge] = 1 / (1 + odds);
        stay[edge] = odds * step[edge];
    }

    /* The distribution of the sum before each edge, end to end. */
    spate_lanes partial[SPATE_RCM_MOST_EDGES * SPATE_RCM_MOST_VALUES / 2];
    spate_lanes *before = partial;
    size_t width = 1;
    before[0] = spate_lanes_of(1);
    for (uint32_t edge = 0; edge + 1 < node->edges; edge++) {
        size_t weight = node->weights[edge];
        spate_lanes *after = before + width;
        for (size_t i = 0; i < weight; i++) {
            after[i] = spate_lanes_of(TINY);
        }
        for (size_t i = 0; i < width; i++) {
            after[i + weight] = step[edge] * before[i] + TINY;
            after[i] += stay[edge] * before[i];
        }
        before = after;
        width += weight;
    }

    /* The likelihood of what was heard, for each sum up to an edge. */
    spate_lanes expected[SPATE_RCM_MOST_VALUES];
    const spate_lanes *later = likelihoods;
    for (uint32_t edge = node->edges; edge-- > 0;) {
        size_t weight = node->weights[edge];
        spate_lanes stayed = {0};
        spate_lanes stepped = {0};
        for (size_t i = 0; i < width; i++) {
            stayed += before[i] * later[i];
            stepped += before[i] * later[i + weight];
            expected[i] = stay[edge] * later[i] + step[edge] * later[i + weight];
        }
        spate_lanes llr = spate_lanes_log_ratio(stayed, stepped);
        out[edge] = edge % 2 == 0 ? llr : -llr;
        later = expected;
        if (edge > 0) {
            width -= node->weights[edge - 1];
            before -= width;
        }
    }
}

void spate_rcm_gaussian_node(const struct spate_rcm_node *node, spate_lanes heard,
                             spate_lanes variance, const spate_lanes *in, spate_lanes *out)
{
    spate_lanes means[SPATE_RCM_MOST_EDGES];
    spate_lanes spreads[SPATE_RCM_MOST_EDGES];
    spate_lanes spread = {0};
    for (uint32_t edge = 0; edge < node->edges; edge++) {
        float weight = (float)(edge % 2 == 0 ? node->weights[edge] : -node->weights[edge]);
        spate_lanes odds = spate_lanes_exp(spate_lanes_clip(in[edge], SUREST));
        means[edge] = weight / (1 + odds);
        spreads[edge] = means[edge] * means[edge] * odds;
        heard -= means[edge];
        spread += spreads[edge];
    }
    for (uint32_t edge = 0; edge < node->edges; edge++) {
        float weight = (float)(edge % 2 == 0 ? node->weights[edge] : -node->weights[edge]);
        spate_lanes llr =
            weight * (weight / 2 - heard - means[edge]) / (spread - spreads[edge] + variance);
        out[edge] = spate_lanes_clip(llr, LOG_OF_TINY);
    }
}

spate_lanes spate_rcm_leaning(spate_lanes llr)
{
    return 1 - 2 / (1 + spate_lanes_exp(spate_lanes_clip(llr, SUREST)));
}

/* Each edge is divided out of the whole product, so neither may come to zero. */
void spate_rcm_parity_node(uint32_t edges, spate_lanes leaning, const spate_lanes *in,
                           spate_lanes *out)
{
    spate_lanes product = leaning * 0.999999F;
    for (uint32_t edge = 0; edge < edges; edge++) {
        out[edge] = spate_rcm_leaning(in[edge]) + 1e-9F;
        product = product * out[edge] + 1e-25F;
    }
    for (uint32_t edge = 0; edge < edges; edge++) {
        out[edge] = spate_lanes_log_ratio(out[edge] + product, out[edge] - product);
    }
}

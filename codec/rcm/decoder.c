#include "codec/rcm/decoder.h"

#include <math.h>
#include <string.h>

#include "codec/joint/channel.h"
#include "codec/rcm/nodes.h"

#define STEADY_ROUNDS 5U
#define NO_DOUBT 1e-5
#define CERTAIN 1e30F
#define UNHEARD 1e12F    /* the variance of a sum that has not come */
#define LEAST_NOISE 3e-4 /* a little is assumed, for errors of gain and phase */

/* Nodes of one kind, in groups that share the lanes. Spare edges lead to a bit that is surely 0. */
struct nodes {
    uint32_t groups;
    uint32_t *starts; /* groups + 1 offsets into these two */
    uint32_t (*bits)[SPATE_LANES];
    spate_lanes *told;
    spate_lanes *heard; /* by group: a sum, or the leaning of a parity */
    uint32_t known;     /* nodes that have been heard */
};

struct spate_rcm_decoder {
    const struct spate_rcm_code *code;
    enum spate_rcm_method method;
    struct spate_rcm_node node;
    double noise;
    uint32_t spare_bit; /* after the word */
    float *beliefs;
    struct nodes sums, checks, sweeps;
    spate_lanes *variances, *likelihoods; /* by group of sums */
    spate_lanes *in, *out;
    uint32_t widest;
};

static uint32_t groups_of(uint32_t count)
{
    return (count + SPATE_LANES - 1) / SPATE_LANES;
}

/* Each node has `extra` edges, and those of its list if there are lists. */
static bool make_nodes(struct spate_rcm_decoder *d, struct nodes *nodes, struct spate_arena *arena,
                       uint32_t count, const struct spate_lists *lists, uint32_t extra)
{
    nodes->groups = groups_of(count);
    nodes->starts = spate_arena_take_filled(arena, nodes->groups + 1, sizeof(uint32_t), 0);
    for (uint32_t i = 0; i < count && !arena->failed; i++) {
        uint32_t edges = extra + (lists != NULL ? spate_lists_at(lists, i).count : 0);
        uint32_t *start = &nodes->starts[i / SPATE_LANES];
        start[1] = start[1] > start[0] + edges ? start[1] : start[0] + edges;
        d->widest = d->widest > edges ? d->widest : edges;
    }
    size_t edges = arena->failed ? 0 : nodes->starts[nodes->groups];
    nodes->bits = spate_arena_take(arena, edges, sizeof *nodes->bits);
    nodes->told = spate_arena_take(arena, edges, sizeof *nodes->told);
    nodes->heard = spate_arena_take(arena, nodes->groups, sizeof *nodes->heard);
    for (size_t i = 0; i < edges * SPATE_LANES && !arena->failed; i++) {
        nodes->bits[i / SPATE_LANES][i % SPATE_LANES] = d->spare_bit;
    }
    return !arena->failed;
}

static uint32_t *edge_of(const struct nodes *nodes, uint32_t node, uint32_t edge)
{
    return &nodes->bits[nodes->starts[node / SPATE_LANES] + edge][node % SPATE_LANES];
}

static void join_lists(struct nodes *nodes, const struct spate_lists *lists, uint32_t first_edge)
{
    for (uint32_t node = 0; node < lists->count; node++) {
        struct spate_list list = spate_lists_at(lists, node);
        for (uint32_t i = 0; i < list.count; i++) {
            *edge_of(nodes, node, first_edge + i) = list.items[i];
        }
    }
}

/* Puts the edges of each sum in the order of the node. */
static void join_sums(struct spate_rcm_decoder *d)
{
    const struct spate_rcm_sums *sums = &d->code->sums;
    for (uint32_t node = 0; node < sums->count; node++) {
        size_t first = (size_t)node * sums->degree;
        for (size_t pair = first; pair < first + sums->degree; pair += 2) {
            uint32_t place = 0;
            while (d->node.weights[place] != (uint8_t)sums->weights[pair] ||
                   *edge_of(&d->sums, node, place) != d->spare_bit) {
                place += 2;
            }
            *edge_of(&d->sums, node, place) = sums->bits[pair];
            *edge_of(&d->sums, node, place + 1) = sums->bits[pair + 1];
        }
    }
}

struct spate_rcm_decoder *spate_rcm_decoder_new(struct spate_arena *arena,
                                                const struct spate_rcm_code *code,
                                                enum spate_rcm_method method)
{
    struct spate_rcm_decoder *d = spate_arena_take(arena, 1, sizeof *d);
    if (d == NULL) {
        return NULL;
    }
    *d = (struct spate_rcm_decoder){
        .code = code,
        .method = method,
        .node = spate_rcm_node_of(code->weights),
        .spare_bit = code->bits + code->sweeps.count,
    };
    if (!make_nodes(d, &d->sums, arena, code->sums.count, NULL, d->node.edges) ||
        !make_nodes(d, &d->checks, arena, code->checks.count, &code->checks, 0) ||
        !make_nodes(d, &d->sweeps, arena, code->sweeps.count, &code->sweeps, 1)) {
        return NULL;
    }
    join_sums(d);
    join_lists(&d->checks, &code->checks, 0);
    join_lists(&d->sweeps, &code->sweeps, 1);
    for (uint32_t i = 0; i < code->sweeps.count; i++) {
        *edge_of(&d->sweeps, i, 0) = code->bits + i;
    }
    d->beliefs = spate_arena_take(arena, d->spare_bit + 1, sizeof *d->beliefs);
    d->variances = spate_arena_take(arena, d->sums.groups, sizeof(spate_lanes));
    d->likelihoods = spate_arena_take(arena, method == SPATE_RCM_EXACT ? d->sums.groups : 0,
                                      d->node.values * sizeof(spate_lanes));
    d->in = spate_arena_take(arena, d->widest, sizeof(spate_lanes));
    d->out = spate_arena_take(arena, d->widest, sizeof(spate_lanes));
    return arena->failed ? NULL : d;
}

static void forget(struct nodes *nodes, float heard)
{
    memset(nodes->told, 0, nodes->starts[nodes->groups] * sizeof *nodes->told);
    for (uint32_t group = 0; group < nodes->groups; group++) {
        nodes->heard[group] = spate_lanes_of(heard);
    }
    nodes->known = 0;
}

void spate_rcm_begin(struct spate_rcm_decoder *d, double noise)
{
    d->noise = fmax(noise, LEAST_NOISE);
    float prior = (float)spate_joint_llr(d->code->ones);
    for (uint32_t i = 0; i < d->spare_bit; i++) {
        d->beliefs[i] = i < d->code->bits ? prior : 0;
    }
    d->beliefs[d->spare_bit] = CERTAIN;
    forget(&d->sums, 0);
    forget(&d->checks, 0);
    forget(&d->sweeps, 1);
    d->sweeps.known = d->code->sweeps.count;
    for (uint32_t group = 0; group < d->sums.groups; group++) {
        d->variances[group] = spate_lanes_of(UNHEARD);
    }
}

void spate_rcm_hear(struct spate_rcm_decoder *d, const float *symbols, uint32_t count)
{
    float gain = spate_rcm_gain(d->code);
    float variance = (float)d->noise / (2 * gain * gain);
    float nats = 4 * SPATE_RCM_PARITY_SIZE / (float)d->noise;
    uint32_t group = d->sums.known / SPATE_LANES;
    for (uint32_t i = d->sums.known + d->checks.known; i < count; i++) {
        if (d->code->is_parity[i]) {
            uint32_t at = d->checks.known++;
            d->checks.heard[at / SPATE_LANES][at % SPATE_LANES] =
                spate_rcm_leaning(spate_lanes_of(nats * symbols[i]))[0];
        } else {
            uint32_t at = d->sums.known++;
            d->sums.heard[at / SPATE_LANES][at % SPATE_LANES] = symbols[i] / gain;
            d->variances[at / SPATE_LANES][at % SPATE_LANES] = variance;
        }
    }
    for (; d->method == SPATE_RCM_EXACT && group < groups_of(d->sums.known); group++) {
        spate_rcm_weigh(&d->node, d->sums.heard[group], d->variances[group],
                        d->likelihoods + (size_t)group * d->node.values);
    }
}

static void update(struct spate_rcm_decoder *d, const struct nodes *nodes)
{
    float *beliefs = d->beliefs;
    for (uint32_t group = 0; group < groups_of(nodes->known); group++) {
        uint32_t edges = nodes->starts[group + 1] - nodes->starts[group];
        uint32_t(*bits)[SPATE_LANES] = nodes->bits + nodes->starts[group];
        spate_lanes *told = nodes->told + nodes->starts[group];
        for (uint32_t i = 0; i < edges; i++) {
            spate_lanes belief = {beliefs[bits[i][0]], beliefs[bits[i][1]], beliefs[bits[i][2]],
                                  beliefs[bits[i][3]]};
            d->in[i] = belief - told[i];
        }
        if (nodes != &d->sums) {
            spate_rcm_parity_node(edges, nodes->heard[group], d->in, d->out);
        } else if (d->method == SPATE_RCM_EXACT) {
            spate_rcm_exact_node(&d->node, d->likelihoods + (size_t)group * d->node.values, d->in,
                                 d->out);
        } else {
            spate_rcm_gaussian_node(&d->node, nodes->heard[group], d->variances[group], d->in,
                                    d->out);
        }
        /* Changes are added, since two lanes may share a bit. */
        for (uint32_t i = 0; i < edges; i++) {
            spate_lanes change = d->out[i] - told[i];
            told[i] = d->out[i];
            beliefs[bits[i][0]] += change[0];
            beliefs[bits[i][1]] += change[1];
            beliefs[bits[i][2]] += change[2];
            beliefs[bits[i][3]] += change[3];
        }
    }
}

uint32_t spate_rcm_round(struct spate_rcm_decoder *d, uint8_t *bits)
{
    update(d, &d->sums);
    update(d, &d->checks);
    update(d, &d->sweeps);
    const float *beliefs = d->beliefs;
    uint32_t changes = 0;
    for (uint32_t i = 0, count = d->code->bits; i < count; i++) {
        uint8_t bit = beliefs[i] <= 0;
        changes += bit != bits[i];
        bits[i] = bit;
    }
    return changes;
}

uint32_t spate_rcm_settle(struct spate_rcm_decoder *d, uint8_t *bits)
{
    uint32_t rounds = 0;
    for (uint32_t steady = 0; steady < STEADY_ROUNDS && rounds < SPATE_RCM_MOST_ROUNDS; rounds++) {
        if (spate_rcm_round(d, bits) > 0) {
            steady = 0;
        } else {
            steady = spate_rcm_doubt(d) < NO_DOUBT ? STEADY_ROUNDS : steady + 1;
        }
    }
    return rounds;
}

double spate_rcm_doubt(const struct spate_rcm_decoder *d)
{
    spate_lanes doubt = {0};
    for (uint32_t i = 0; i + SPATE_LANES <= d->code->bits; i += SPATE_LANES) {
        spate_lanes beliefs;
        memcpy(&beliefs, d->beliefs + i, sizeof beliefs);
        doubt += 1 / (1 + spate_lanes_exp(spate_lanes_abs(spate_lanes_clip(beliefs, 40))));
    }
    return doubt[0] + doubt[1] + doubt[2] + doubt[3];
}

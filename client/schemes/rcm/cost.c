/* spate design rcm-cost: the work of the exact and the Gaussian decoder at a sum. */
#include <time.h>

#include "client/schemes/rcm/schemes.h"
#include "codec/rcm/nodes.h"

#define BATCHES 20U
#define BATCH_CALLS 500U

struct settings {
    uint32_t weights;
};

static const struct parameter parameters[] = {
    {"--weights", "SET", "of a sum", "all", SETTING(weights), .choices = rcm_weight_names},
    {0},
};

enum { METHOD, ADDITIONS, PRODUCTS, TIME, SPEED_UP, NET_SPEED_UP };

static const struct figure figures[] = {
    [METHOD] = {"method", "of updating a sum's edges", .kind = FIGURE_KEY},
    [ADDITIONS] = {"additions", "for one sum in one round", .kind = FIGURE_EXACT},
    [PRODUCTS] = {"products", "multiplications and divisions", .kind = FIGURE_EXACT},
    [TIME] = {"ns", "processor time here (ns)", FIGURE_EXACT, .decimals = 1},
    [SPEED_UP] = {"speed_up", "of gaussian over exact", FIGURE_EXACT, .decimals = 1},
    [NET_SPEED_UP] = {"net_speed_up", "the same less the time of conversion", FIGURE_EXACT,
                      .decimals = 1},
    {0},
};

static double nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return 1e9 * (double)now.tv_sec + (double)now.tv_nsec;
}

/* Both decoders start with a conversion of each edge's logarithm to a probability. */
enum work { EXACT, GAUSSIAN, CONVERSION };

/* The best batch, which other work on the machine has disturbed least. */
static double time_node(const struct spate_rcm_node *node, enum work work)
{
    spate_lanes likelihoods[SPATE_RCM_MOST_VALUES];
    spate_lanes in[SPATE_RCM_MOST_EDGES] = {0};
    spate_lanes out[SPATE_RCM_MOST_EDGES];
    spate_lanes one = spate_lanes_of(1);
    spate_rcm_weigh(node, one, one, likelihoods);
    double best = 1e18;
    for (uint32_t batch = 0; batch < BATCHES; batch++) {
        double start = nanoseconds();
        for (uint32_t i = 0; i < BATCH_CALLS; i++) {
            if (work == EXACT) {
                spate_rcm_exact_node(node, likelihoods, in, out);
            } else if (work == GAUSSIAN) {
                spate_rcm_gaussian_node(node, one, one, in, out);
            } else {
                for (uint32_t edge = 0; edge < node->edges; edge++) {
                    out[edge] = spate_rcm_leaning(in[edge]);
                }
            }
        }
        double taken = nanoseconds() - start;
        best = taken < best ? taken : best;
    }
    return best / (BATCH_CALLS * SPATE_LANES);
}

static void show(struct lab *lab, const char *method, uint32_t additions, uint32_t products)
{
    lab_at_name(lab, METHOD, method);
    lab_add(lab, ADDITIONS, additions);
    lab_add(lab, PRODUCTS, products);
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    (void)err;
    const struct settings *settings = values;
    struct spate_rcm_node node = spate_rcm_node_of(rcm_weight_sets[settings->weights]);
    uint32_t d = node.edges;
    uint32_t l = node.values;
    show(lab, "published-exact", (6 * d * l + (l - 3) * (d + 1)) / 2, 5 * d * l + d + l - 3);
    show(lab, "published-gaussian", 10 * d - 2, 12 * d);

    /* The partial sums that each pass visits. The forward one skips the last edge. */
    uint32_t forward = 0;
    uint32_t width = 1;
    for (uint32_t edge = 0; edge + 1 < d; edge++) {
        forward += width;
        width += node.weights[edge];
    }
    uint32_t backward = forward + width;
    double exact = time_node(&node, EXACT);
    double gaussian = time_node(&node, GAUSSIAN);
    double conversion = time_node(&node, CONVERSION);
    show(lab, "exact", 2 * forward + 3 * backward + d, 2 * forward + 4 * backward + 3 * d);
    lab_add(lab, TIME, exact);
    show(lab, "gaussian", 7 * d, 6 * d);
    lab_add(lab, TIME, gaussian);
    lab_add(lab, SPEED_UP, exact / gaussian);
    if (gaussian > conversion) {
        lab_add(lab, NET_SPEED_UP, (exact - conversion) / (gaussian - conversion));
    }
    lab_at_name(lab, METHOD, "conversion");
    lab_add(lab, TIME, conversion);
    return 0;
}

const struct scheme rcm_cost_design = {
    .use = USE_DESIGN,
    .name = "rcm-cost",
    .summary = "the work of the exact and the Gaussian decoder of rcm-block",
    .details = "The published methods are counted by Li's formulas (2018). Ours are counted from\n"
               "their loops, less exponentials and logarithms, and timed with them. Times\n"
               "differ from run to run.\n",
    .examples = "  spate design rcm-cost --weights 2/3/4/8\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .x = "weights",
    .y = "products",
    .run = run,
};

/* spate design ldpc. */
#include <stdio.h>

#include "client/schemes/ldpc/schemes.h"
#include "codec/ldpc/design.h"
#include "codec/ldpc/layout.h"

enum { SHORT, LONG };

/* How the graphs that are sent were made. The draws were picked from a few by simulation. */
static const struct recipe {
    const struct spate_protograph *shape;
    struct spate_proto_goal goal;
    uint32_t draw;
    uint32_t least_width, most_width;
} recipes[] = {
    [SHORT] = {&spate_short_protograph, {10, 0.1, 4000, NULL}, 3, 2, 32},
    [LONG] = {&spate_long_protograph, {13, 0.25, 3000, NULL}, 2, 13, SPATE_LDPC_MOST_WIDTH},
};

struct settings {
    uint32_t graph;
    uint32_t iterations;
    uint32_t moves;
    uint32_t draw;
};

static const char *const graphs[] = {[SHORT] = "short", [LONG] = "long", NULL};

static const struct parameter parameters[] = {
    {"--graph", "NAME", "protograph", "short", SETTING(graph), .choices = graphs},
    {"--iterations", "N", "iterations to design for", NULL, SETTING(iterations),
     RANGE(COUNT, 8, 100)},
    {"--moves", "N", "changes tried at each stage", NULL, SETTING(moves), RANGE(COUNT, 1, 100000)},
    {"--draw", "N", "seed of the search", NULL, SETTING(draw), RANGE(COUNT, 1, 1e9)},
    {0},
};

enum { ROW, CODE_RATE, THRESHOLD, EFFICIENCY, EDGES };

static const struct figure figures[] = {
    [ROW] = {"row", "row", .kind = FIGURE_KEY},
    [CODE_RATE] = {"rate", "rate of the code that ends there", FIGURE_EXACT, .decimals = 3},
    [THRESHOLD] = {"threshold", "information per bit that it needs", FIGURE_EXACT, .decimals = 4},
    [EFFICIENCY] = {"efficiency", "rate over that", FIGURE_EXACT, 1, .is_share = true},
    [EDGES] = {"edges", "edges, as column:shift", .kind = FIGURE_EXACT},
    {0},
};

static void show_row(struct lab *lab, const struct spate_protograph *graph, uint32_t index)
{
    const struct spate_proto_row *row = &graph->rows[index];
    lab_at(lab, ROW, index);
    if (row->threshold > 0) {
        double rate = (double)graph->sources / (graph->sources - graph->hidden + index + 1);
        lab_add(lab, CODE_RATE, rate);
        lab_add(lab, THRESHOLD, row->threshold / 1e4);
        lab_add(lab, EFFICIENCY, rate * 1e4 / row->threshold);
    }
    char text[SPATE_PROTO_MOST_INNER * sizeof " 65535:65535"] = " ";
    size_t used = 0;
    for (uint32_t i = 0; i < row->degree; i++) {
        used += (size_t)snprintf(text + used, sizeof text - used, " %u:%u", row->edges[i].column,
                                 row->edges[i].shift);
    }
    lab_write(lab, EDGES, "%s", text + 1);
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    const struct recipe *recipe = &recipes[settings->graph];
    struct spate_proto_goal goal = recipe->goal;
    goal.iterations = settings->iterations > 0 ? settings->iterations : goal.iterations;
    goal.moves = settings->moves > 0 ? settings->moves : goal.moves;
    goal.interruption = lab_interruption(lab);
    struct spate_random random = {settings->draw > 0 ? settings->draw : recipe->draw};

    struct spate_proto_row rows[SPATE_PROTO_MOST_ROWS] = {0};
    struct spate_protograph graph = *recipe->shape;
    graph.rows = rows;
    spate_proto_search(&graph, rows, &goal, &random);
    if (!lab_progress(lab, 0.5)) {
        return 0;
    }
    if (!spate_proto_choose_shifts(&graph, rows, recipe->least_width, recipe->most_width,
                                   &random)) {
        return spate_fail_memory(err);
    }
    for (uint32_t row = 0; row < graph.count; row++) {
        show_row(lab, &graph, row);
    }
    return 0;
}

const struct scheme ldpc_design = {
    .use = USE_DESIGN,
    .name = "ldpc",
    .summary = "a protograph for the code of noisy links",
    .details = "Anneals the rows under density evolution, a few rates at a time, and then\n"
               "chooses shifts that avoid short cycles. What is not given is as for the graph\n"
               "that Spate sends, which takes some seconds to find again.\n",
    .examples = "  spate design ldpc --graph long --csv\n"
                "  spate design ldpc --iterations 10,40 --plot thresholds.svg\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .x = "rate",
    .y = "efficiency",
    .run = run,
};

#include "client/schemes/multiedge/optimiser.h"

#include <glpk.h>
#include <math.h>

#include "codec/multiedge/evolution.h"

enum { LEVELS = 50, MOST_ROWS = SPATE_MAX_CLASSES + 1 + SPATE_MAX_CLASSES * LEVELS };

/* One programme. Its variables count the checks of each type whose last class is `last`. Its rows
 * are the edges of each class, the number of checks, then the growth of information. */
struct stage {
    struct spate_ensemble *ensemble;
    const struct spate_profile_goal *goal;
    uint32_t last;
    uint32_t least_degree;
    uint32_t most_degree;
    uint32_t first_growing; /* the classes from this to `last` must gain information */
    double lack[LEVELS][SPATE_MAX_CLASSES];
};

static bool is_encodable(const struct stage *stage)
{
    return stage->goal->form != SPATE_PROFILE_THESIS;
}

/* The information that all classes are taken to have of their checks. */
static double level_at(uint32_t level)
{
    return (double)level / LEVELS;
}

/* Counts through all vectors of edges. False after the last. */
static bool next_edges(const struct stage *stage, uint32_t edges[SPATE_MAX_CLASSES])
{
    for (uint32_t c = 0; c <= stage->last; c++) {
        bool is_limited = stage->last > 0 && edges[c] >= stage->goal->most[stage->last][c];
        if (edges[c] < stage->most_degree && !is_limited) {
            edges[c]++;
            return true;
        }
        edges[c] = 0;
    }
    return false;
}

static bool next_type(const struct stage *stage, uint32_t edges[SPATE_MAX_CLASSES])
{
    while (next_edges(stage, edges)) {
        uint32_t degree = 0;
        for (uint32_t c = 0; c <= stage->last; c++) {
            degree += edges[c];
        }
        if (degree >= stage->least_degree && degree <= stage->most_degree &&
            edges[stage->last] >= (is_encodable(stage) ? 2 : 1)) {
            return true;
        }
    }
    return false;
}

/* What one check adds to the mean, over a class's edges, of a value that it has. */
static double weight(const struct stage *stage, const uint32_t *edges, uint32_t c)
{
    return (double)edges[c] / spate_class_edges(stage->ensemble, c);
}

static double cost_of(const struct stage *stage, const uint32_t *edges)
{
    double cost = weight(stage, edges, stage->last) * edges[stage->last];
    for (uint32_t c = 0; is_encodable(stage) && c < stage->last; c++) {
        if (stage->goal->form == SPATE_PROFILE_MIXED) {
            cost += weight(stage, edges, c) * edges[c];
            continue;
        }
        for (uint32_t other = c + 1; other < stage->last; other++) {
            cost += weight(stage, edges, c) * edges[other];
        }
    }
    return cost;
}

/* What one check of a type adds to each row. Returns how many rows there are. GLPK counts from 1.
 */
static int column_of(const struct stage *stage, const uint32_t *edges, double *column)
{
    int rows = 0;
    for (uint32_t c = 0; c <= stage->last; c++) {
        column[++rows] = edges[c];
    }
    column[++rows] = 1;
    for (uint32_t c = stage->first_growing; c <= stage->last; c++) {
        for (uint32_t level = 0; level < LEVELS; level++) {
            double heard = spate_evolve_check(edges, stage->goal->noise, stage->lack[level], c);
            column[++rows] = weight(stage, edges, c) * (heard - level_at(level));
        }
    }
    return rows;
}

/* The bounds allow for the checks that later classes have fixed. */
static void add_rows(const struct stage *stage, glp_prob *problem)
{
    const struct spate_ensemble *ensemble = stage->ensemble;
    double column[1 + MOST_ROWS];
    double fixed[1 + MOST_ROWS] = {0};
    int rows = column_of(stage, (uint32_t[SPATE_MAX_CLASSES]){0}, column);
    for (uint32_t type = 0; type < ensemble->check_types; type++) {
        column_of(stage, ensemble->checks[type].edges, column);
        for (int row = 1; row <= rows; row++) {
            fixed[row] += spate_check_count(ensemble, type) * column[row];
        }
    }

    glp_add_rows(problem, rows);
    int row = 1;
    for (uint32_t c = 0; c <= stage->last; c++, row++) {
        double left = spate_class_edges(ensemble, c) - fixed[row];
        left = left < 1e-6 ? 0 : left;
        bool uses_all = c == stage->last || is_encodable(stage);
        glp_set_row_bnds(problem, row, uses_all ? GLP_FX : GLP_UP, left, left);
    }
    double parities = spate_class_nodes(ensemble, stage->last);
    glp_set_row_bnds(problem, row++, is_encodable(stage) ? GLP_FX : GLP_FR, parities, parities);
    for (; row <= rows; row++) {
        glp_set_row_bnds(problem, row, GLP_LO, -fixed[row], 0);
    }
}

static void add_columns(const struct stage *stage, glp_prob *problem)
{
    int rows[1 + MOST_ROWS];
    for (int row = 0; row <= MOST_ROWS; row++) {
        rows[row] = row;
    }
    for (uint32_t edges[SPATE_MAX_CLASSES] = {0}; next_type(stage, edges);) {
        double column[1 + MOST_ROWS];
        int index = glp_add_cols(problem, 1);
        glp_set_col_bnds(problem, index, GLP_LO, 0, 0);
        glp_set_obj_coef(problem, index, cost_of(stage, edges));
        glp_set_mat_col(problem, index, column_of(stage, edges, column), rows, column);
    }
}

static bool keep_checks(const struct stage *stage, glp_prob *problem)
{
    int index = 1;
    for (uint32_t edges[SPATE_MAX_CLASSES] = {0}; next_type(stage, edges); index++) {
        double count = glp_get_col_prim(problem, index);
        if (count < 1e-6) {
            continue;
        }
        if (stage->ensemble->check_types == SPATE_MAX_CHECK_TYPES) {
            return false;
        }
        spate_ensemble_add_checks(stage->ensemble, edges, count);
    }
    return true;
}

static bool solve(const struct stage *stage)
{
    glp_prob *problem = glp_create_prob();
    add_rows(stage, problem);
    add_columns(stage, problem);
    glp_smcp settings;
    glp_init_smcp(&settings);
    settings.msg_lev = GLP_MSG_OFF;
    settings.it_lim = 100000;
    bool is_solved = glp_simplex(problem, &settings) == 0 && glp_get_status(problem) == GLP_OPT &&
                     keep_checks(stage, problem);
    glp_delete_prob(problem);
    glp_free_env();
    return is_solved;
}

static bool optimise_encodable(struct stage *stage)
{
    uint32_t edges = 0;
    for (uint32_t c = 0; c <= stage->last; c++) {
        edges += spate_class_edges(stage->ensemble, c);
    }
    uint32_t checks = spate_class_nodes(stage->ensemble, stage->last);
    stage->least_degree = edges / checks;
    stage->most_degree = (edges + checks - 1) / checks;
    stage->first_growing = stage->goal->must_converge ? 0 : stage->last + 1;
    return stage->most_degree <= SPATE_PROFILE_MAX_DEGREE && solve(stage);
}

static bool optimise_by_class(struct stage *stage)
{
    stage->least_degree = stage->most_degree = stage->goal->degree;
    for (uint32_t c = stage->ensemble->classes; c-- > 0;) {
        /* The parities are let off: with several on a check, they never converge at a useful noise.
         */
        bool must_grow = stage->goal->must_converge && c + 1 < stage->ensemble->classes;
        stage->last = c;
        stage->first_growing = must_grow ? c : c + 1;
        if (stage->most_degree > SPATE_PROFILE_MAX_DEGREE || !solve(stage)) {
            return false;
        }
    }
    return true;
}

bool spate_optimise_profile(struct spate_ensemble *ensemble, const struct spate_profile_goal *goal)
{
    struct stage stage = {.ensemble = ensemble, .goal = goal, .last = ensemble->classes - 1};
    for (uint32_t level = 0; goal->must_converge && level < LEVELS; level++) {
        double heard[SPATE_MAX_CLASSES];
        for (uint32_t c = 0; c < SPATE_MAX_CLASSES; c++) {
            heard[c] = level_at(level);
        }
        spate_evolve_nodes(ensemble, goal->noise, heard, stage.lack[level]);
    }
    return is_encodable(&stage) ? optimise_encodable(&stage) : optimise_by_class(&stage);
}

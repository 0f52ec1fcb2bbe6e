#include "client/schemes/fading/degrees.h"

#include <glpk.h>
#include <math.h>

#include "codec/fading/slot.h"
#include "codec/fading/tunnel.h"

static const uint32_t offered[] = {2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 15, 20, 25, 30, 40, 50, 70, 100};

/* A variable is the share of edges on one degree. The rows are the tunnel's points under noise,
 * those on erasures, and the sum of the shares. GLPK counts from 1. */
enum {
    OFFERED = sizeof offered / sizeof *offered,
    POINTS = SPATE_TUNNEL_POINTS,
    SUM_ROW = 2 * POINTS + 1
};

/* Sesia (2005) tells only that her code of rate 0.3 has degrees up to 100, and checks of 6.9. Lower
 * rates do better with fewer edges. */
static double edges_per_bit(double rate)
{
    return 6.9 * (1 - 0.3) - 7 * fmax(0.3 - rate, 0);
}

static glp_prob *pose(void)
{
    glp_prob *problem = glp_create_prob();
    glp_set_obj_dir(problem, GLP_MAX);
    glp_add_rows(problem, SUM_ROW);
    for (int i = 0; i < 2 * POINTS; i++) {
        glp_set_row_bnds(problem, 1 + i, GLP_LO, (double)(i % POINTS) / POINTS, 0);
    }
    glp_set_row_bnds(problem, SUM_ROW, GLP_FX, 1, 1);
    glp_add_cols(problem, OFFERED);
    for (int i = 0; i < OFFERED; i++) {
        glp_set_col_bnds(problem, 1 + i, GLP_LO, 0, 0);
        glp_set_obj_coef(problem, 1 + i, 1.0 / offered[i]);
    }
    return problem;
}

/* Whether a code with so few edges converges at this SNR. */
static bool solve(glp_prob *problem, double rate, double snr)
{
    double check_degree = edges_per_bit(rate) / (1 - rate);
    double loss = 1 - spate_slot_information(SPATE_INPUT_BINARY, snr);
    int rows[1 + SUM_ROW];
    for (int row = 0; row <= SUM_ROW; row++) {
        rows[row] = row;
    }
    double column[1 + SUM_ROW] = {[SUM_ROW] = 1};
    for (int i = 0; i < OFFERED; i++) {
        for (uint32_t point = 0; point < POINTS; point++) {
            double heard = spate_tunnel_heard(check_degree, point);
            column[1 + point] = spate_tunnel_sent(offered[i], heard, snr);
            column[1 + POINTS + point] =
                spate_tunnel_sent_erased(offered[i], check_degree, point, loss);
        }
        glp_set_mat_col(problem, 1 + i, SUM_ROW, rows, column);
    }
    /* With more on degree 2, the last few errors would multiply. */
    glp_set_col_bnds(problem, 1, GLP_DB, 0, exp(snr) / (check_degree - 1));

    glp_smcp settings;
    glp_init_smcp(&settings);
    settings.msg_lev = GLP_MSG_OFF;
    settings.meth = GLP_DUALP;
    settings.it_lim = 100000;
    glp_std_basis(problem);
    return glp_simplex(problem, &settings) == 0 && glp_get_status(problem) == GLP_OPT &&
           glp_get_obj_val(problem) >= 1 / edges_per_bit(rate);
}

static void keep(glp_prob *problem, struct spate_irregular *code)
{
    code->count = 0;
    for (int i = 0; i < OFFERED; i++) {
        double edges = glp_get_col_prim(problem, 1 + i);
        if (edges > 1e-9) {
            code->degrees[code->count++] = (struct spate_degree_share){offered[i], edges};
        }
    }
}

int choose_irregular_degrees(double rate, struct spate_irregular *code, struct spate_failure *err)
{
    enum { HALVINGS = 10 };
    *code = (struct spate_irregular){.rate = rate};
    glp_prob *problem = pose();
    double shut = spate_slot_snr(SPATE_INPUT_BINARY, rate);
    double open = 2 * shut;
    for (int i = 0; i < HALVINGS; i++) {
        double middle = sqrt(shut * open);
        if (solve(problem, rate, middle)) {
            keep(problem, code);
            open = middle;
        } else {
            shut = middle;
        }
    }
    glp_delete_prob(problem);
    glp_free_env();
    return code->count > 0 ? 0
                           : spate_fail(err, SPATE_FAULT_INVALID,
                                        "found no degrees for a rate of %g; try another", rate);
}

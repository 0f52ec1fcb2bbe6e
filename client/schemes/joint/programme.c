#include "client/schemes/joint/programme.h"

void degree_programme_start(struct degree_programme *programme, uint32_t least, uint32_t most,
                            bool has_links)
{
    programme->problem = glp_create_prob();
    programme->count = 0;
    glp_set_obj_dir(programme->problem, GLP_MAX);
    for (uint32_t degree = least; degree <= most; degree++) {
        for (unsigned links = 0; links <= has_links; links++) {
            int index = glp_add_cols(programme->problem, 1);
            glp_set_col_bnds(programme->problem, index, GLP_LO, 0, 0);
            glp_set_obj_coef(programme->problem, index, 1.0 / degree);
            programme->row[programme->count] = 1;
            programme->columns[programme->count++] = (struct spate_joint_share){degree, 0, links};
        }
    }
    degree_programme_bound(programme, 1, 1);
}

void degree_programme_bound(struct degree_programme *programme, double least, double most)
{
    /* GLPK counts from 1, and is upset by terms that are all but 0. */
    int indices[1 + DEGREE_MOST_COLUMNS] = {0};
    double values[1 + DEGREE_MOST_COLUMNS] = {0};
    int terms = 0;
    for (uint32_t i = 0; i < programme->count; i++) {
        if (programme->row[i] > 1e-7) {
            indices[++terms] = (int)i + 1;
            values[terms] = programme->row[i];
        }
    }
    int row = glp_add_rows(programme->problem, 1);
    glp_set_mat_row(programme->problem, row, terms, indices, values);
    glp_set_row_bnds(programme->problem, row, least < most ? GLP_DB : GLP_FX, least, most);
}

void degree_programme_bound_twos(struct degree_programme *programme, double least, double most)
{
    for (uint32_t i = 0; i < programme->count; i++) {
        programme->row[i] = programme->columns[i].degree == 2;
    }
    degree_programme_bound(programme, least, most);
}

void degree_programme_demand_gain(struct degree_programme *programme, double doubt)
{
    for (uint32_t i = 0; i < programme->count; i++) {
        programme->row[i] /= doubt;
    }
    degree_programme_bound(programme, 0, 1);
}

/* They crowd towards both ends, where the way is narrowest. */
double degree_programme_level(uint32_t level)
{
    double left = 1 - (level + 1.0) / (DEGREE_LEVELS + 1);
    return left * left * (3 - 2 * left);
}

static bool read_shares(const struct degree_programme *programme, struct spate_joint_shares *shares)
{
    shares->count = 0;
    for (uint32_t i = 0; i < programme->count; i++) {
        struct spate_joint_share share = programme->columns[i];
        share.edges = glp_get_col_prim(programme->problem, (int)i + 1);
        if (share.edges < 1e-6) {
            continue;
        }
        /* One place is kept free, so that a degree can be split in two. */
        if (shares->count + 1 == SPATE_JOINT_MOST_KINDS) {
            return false;
        }
        shares->each[shares->count++] = share;
    }
    return true;
}

bool degree_programme_solve(struct degree_programme *programme, struct spate_joint_shares *shares)
{
    glp_smcp settings;
    glp_init_smcp(&settings);
    settings.msg_lev = GLP_MSG_OFF;
    settings.it_lim = 10000;
    bool is_solved = glp_simplex(programme->problem, &settings) == 0 &&
                     glp_get_status(programme->problem) == GLP_OPT &&
                     read_shares(programme, shares);
    glp_delete_prob(programme->problem);
    glp_free_env();
    return is_solved;
}

/* The linear programme behind every degree design: the shares of edges that give the most bits for
 * each edge. It is here and not in codec/ so that only the command links GLPK. */
#ifndef SPATE_SCHEMES_JOINT_PROGRAMME_H
#define SPATE_SCHEMES_JOINT_PROGRAMME_H

#include <glpk.h>

#include "codec/joint/profile.h"

#define DEGREE_MOST_COLUMNS (2 * SPATE_JOINT_MOST_DEGREE)
#define DEGREE_LEVELS 60U

struct degree_programme {
    glp_prob *problem;
    uint32_t count;
    struct spate_joint_share columns[DEGREE_MOST_COLUMNS];
    double row[DEGREE_MOST_COLUMNS]; /* fill it, then bound it */
};

/* A column for each degree, and with `has_links` another for its linked bits. They sum to 1. */
void degree_programme_start(struct degree_programme *programme, uint32_t least, uint32_t most,
                            bool has_links);

void degree_programme_bound(struct degree_programme *programme, double least, double most);

/* Bounds the share of degree 2. */
void degree_programme_bound_twos(struct degree_programme *programme, double least, double most);

/* The row is the doubt that each column sends on, which must be less than it was. */
void degree_programme_demand_gain(struct degree_programme *programme, double doubt);

/* The doubts at which to demand that, as falling shares of the first. */
double degree_programme_level(uint32_t level);

/* Ends the programme. False if it has no solution. */
bool degree_programme_solve(struct degree_programme *programme, struct spate_joint_shares *shares);

#endif

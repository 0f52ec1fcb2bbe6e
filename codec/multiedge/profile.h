/* The degrees that suit a class of the staircase code, and its odds with them. Both are fitted to
 * the decoders: elimination does best on dense checks, and peeling on a few heavy symbols among
 * light. */
#ifndef SPATE_CODEC_MULTIEDGE_PROFILE_H
#define SPATE_CODEC_MULTIEDGE_PROFILE_H

#include "codec/multiedge/staircase.h"
#include "codec/protect/graph_coder.h"

/* Sets the degrees of a staircase that has only its sizes. A lone class is split in two, which
 * share all the checks. */
void spate_staircase_choose_degrees(struct spate_staircase *staircase);

/* How many more symbols than it has a class needs, once the earlier classes are known. */
struct spate_waste {
    double mean;
    double variance;
};

struct spate_waste spate_flight_waste(uint32_t symbols, uint32_t checks,
                                      enum spate_graph_method method);

/* The chance that the class is recovered whole. */
double spate_flight_odds(uint32_t symbols, uint32_t checks, struct spate_waste waste, double loss);

#endif

/* Density evolution of an irregular code whose bursts come at different SNRs, or not at all. Belief
 * propagation converges if an iteration gains information from wherever it starts: the tunnel of
 * the EXIT chart is open. What it gains is a sum over bursts, so a new burst costs one addition a
 * point.
 *
 * Messages are taken to be Gaussian. That flatters a code when strong bursts lie beside missing
 * ones: a good code may then seem to beat capacity. */
#ifndef SPATE_CODEC_FADING_TUNNEL_H
#define SPATE_CODEC_FADING_TUNNEL_H

#include <stdbool.h>

#include "codec/fading/irregular.h"

#define SPATE_TUNNEL_POINTS 100U /* point i is where bits send i / 100 of a bit */
#define SPATE_TUNNEL_LEVELS 128U

/* The SNR that one message of a check is worth at a point. */
double spate_tunnel_heard(double check_degree, uint32_t point);

/* The information that a bit of this degree and SNR then sends on. */
double spate_tunnel_sent(uint32_t degree, double heard, double snr);

/* The same on erasures, where it is exact. */
double spate_tunnel_sent_erased(uint32_t degree, double check_degree, uint32_t point, double loss);

/* A code's curves, for even steps of the information that the channel gives. */
struct spate_tunnel {
    double sent[SPATE_TUNNEL_LEVELS + 1][SPATE_TUNNEL_POINTS];
};

void spate_tunnel_chart(struct spate_tunnel *tunnel, const struct spate_irregular *code);

/* Of a word in so many bursts, the fewest with which it converges, or 0 if all are too few. Every
 * SNR is first lowered by the margin. */
uint32_t spate_tunnel_opens_at(const struct spate_tunnel *tunnel, const double *snrs,
                               uint32_t bursts, double margin_db);

/* The least SNR in dB at which it converges if only the first bursts arrive, all alike. Infinite if
 * none will do. */
double spate_tunnel_threshold_db(const struct spate_tunnel *tunnel, uint32_t arrived,
                                 uint32_t bursts);

/* Operations by the count of Sesia (2005), with logarithms looked up for nothing: of one test of
 * the tunnel without the chart, and of one iteration of belief propagation. */
double spate_tunnel_test_cost(const struct spate_irregular *code, uint32_t bursts);
double spate_tunnel_iteration_cost(const struct spate_irregular *code, uint32_t bits);

#endif

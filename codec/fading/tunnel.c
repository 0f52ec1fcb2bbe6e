#include "codec/fading/tunnel.h"

#include <math.h>

#include "codec/fading/slot.h"

static double information_at(double snr)
{
    return spate_slot_information(SPATE_INPUT_BINARY, snr);
}

static double snr_of(double information)
{
    return spate_slot_snr(SPATE_INPUT_BINARY, information);
}

/* The share of the edges that end on the larger checks. */
static double on_larger(double check_degree)
{
    double lower = floor(check_degree);
    return (check_degree - lower) * (lower + 1) / check_degree;
}

/* A check adds up what is not known as a bit adds up what is. */
double spate_tunnel_heard(double check_degree, uint32_t point)
{
    double lack = snr_of(1 - (double)point / SPATE_TUNNEL_POINTS);
    double lower = floor(check_degree);
    double larger = on_larger(check_degree);
    return snr_of(1 - (1 - larger) * information_at((lower - 1) * lack) -
                  larger * information_at(lower * lack));
}

double spate_tunnel_sent(uint32_t degree, double heard, double snr)
{
    return information_at((degree - 1) * heard + snr);
}

double spate_tunnel_sent_erased(uint32_t degree, double check_degree, uint32_t point, double loss)
{
    double known = (double)point / SPATE_TUNNEL_POINTS;
    double heard =
        pow(known, floor(check_degree) - 1) * (1 - on_larger(check_degree) * (1 - known));
    return 1 - loss * pow(1 - heard, degree - 1);
}

void spate_tunnel_chart(struct spate_tunnel *tunnel, const struct spate_irregular *code)
{
    double heard[SPATE_TUNNEL_POINTS];
    for (uint32_t point = 0; point < SPATE_TUNNEL_POINTS; point++) {
        heard[point] = spate_tunnel_heard(spate_irregular_check_degree(code), point);
    }
    for (uint32_t level = 0; level <= SPATE_TUNNEL_LEVELS; level++) {
        double snr = snr_of((double)level / SPATE_TUNNEL_LEVELS);
        for (uint32_t point = 0; point < SPATE_TUNNEL_POINTS; point++) {
            double sent = 0;
            for (uint32_t i = 0; i < code->count; i++) {
                const struct spate_degree_share *share = &code->degrees[i];
                sent += share->edges * spate_tunnel_sent(share->degree, heard[point], snr);
            }
            tunnel->sent[level][point] = sent;
        }
    }
}

/* Adds what a burst sends beyond what it did while it was missing. Returns whether that opens it.
 */
static bool add_burst(const struct spate_tunnel *tunnel, double snr, uint32_t bursts,
                      double gained[SPATE_TUNNEL_POINTS])
{
    double level = information_at(snr) * SPATE_TUNNEL_LEVELS;
    uint32_t below = (uint32_t)fmin(level, SPATE_TUNNEL_LEVELS - 1);
    const double *missing = tunnel->sent[0];
    const double *low = tunnel->sent[below];
    const double *high = tunnel->sent[below + 1];
    bool is_open = true;
    for (uint32_t i = 0; i < SPATE_TUNNEL_POINTS; i++) {
        gained[i] += (low[i] + (level - below) * (high[i] - low[i]) - missing[i]) / bursts;
        is_open &= missing[i] + gained[i] > (double)i / SPATE_TUNNEL_POINTS;
    }
    return is_open;
}

uint32_t spate_tunnel_opens_at(const struct spate_tunnel *tunnel, const double *snrs,
                               uint32_t bursts, double margin_db)
{
    double discount = pow(10, -margin_db / 10);
    double gained[SPATE_TUNNEL_POINTS] = {0};
    for (uint32_t i = 0; i < bursts; i++) {
        if (add_burst(tunnel, snrs[i] * discount, bursts, gained)) {
            return i + 1;
        }
    }
    return 0;
}

double spate_tunnel_threshold_db(const struct spate_tunnel *tunnel, uint32_t arrived,
                                 uint32_t bursts)
{
    enum { WIDEST_DB = 30, HALVINGS = 24 };
    double snrs[SPATE_FADING_MAX_BURSTS] = {0};
    for (uint32_t i = 0; i < arrived; i++) {
        snrs[i] = 1;
    }
    double shut = -WIDEST_DB;
    double open = WIDEST_DB;
    for (int i = 0; i < HALVINGS; i++) {
        double middle = (shut + open) / 2;
        *(spate_tunnel_opens_at(tunnel, snrs, bursts, -middle) > 0 ? &open : &shut) = middle;
    }
    return open < WIDEST_DB ? open : INFINITY;
}

double spate_tunnel_test_cost(const struct spate_irregular *code, uint32_t bursts)
{
    double degree = spate_irregular_check_degree(code);
    double check_degrees = fabs(degree - round(degree)) < 1e-9 ? 1 : 2;
    return (4 * check_degrees + code->count * (2 + 3 * bursts) + 3) * SPATE_TUNNEL_POINTS;
}

double spate_tunnel_iteration_cost(const struct spate_irregular *code, uint32_t bits)
{
    return (12 * spate_irregular_bit_degree(code) + 2) * bits;
}

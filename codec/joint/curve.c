#include "codec/joint/curve.h"

#include <math.h>

#include "codec/joint/channel.h"
#include "codec/soft/gaussian.h"

enum { LAST = SPATE_DOUBT_POINTS - 1, POINTS_PER_ROOT = 8, NOISE_STEPS = 96 };

static double mean_at(unsigned point)
{
    double root = (double)point / POINTS_PER_ROOT;
    return root * root;
}

static double doubt_of(enum spate_doubt_measure measure, double known, double mean)
{
    const double step = 0.125;
    double doubt = 0;
    for (int i = -NOISE_STEPS; i <= NOISE_STEPS; i++) {
        double odds = exp(-(known + mean + sqrt(2 * mean) * i * step));
        doubt += step * spate_gaussian_density(i * step) *
                 (measure == SPATE_DOUBT_LEANING ? 2 * odds / (1 + odds) : log1p(odds) / M_LN2);
    }
    return doubt;
}

void spate_doubt_curve_init(struct spate_doubt_curve *curve, enum spate_doubt_measure measure,
                            double flips, double other_flips)
{
    for (unsigned point = 0; point <= LAST; point++) {
        double doubt = 0;
        for (unsigned wrong = 0; wrong < 4; wrong++) {
            double one = wrong & 1 ? flips : 1 - flips;
            double other = wrong & 2 ? other_flips : 1 - other_flips;
            double known = -spate_joint_llr(one) - spate_joint_llr(other);
            doubt += one * other * doubt_of(measure, known, mean_at(point));
        }
        curve->logs[point] = log(doubt);
    }
}

/* Of the logarithm, from this point to the next, and after the last as before it. */
static double slope_at(const struct spate_doubt_curve *curve, unsigned point)
{
    return (curve->logs[point + 1] - curve->logs[point]) / (mean_at(point + 1) - mean_at(point));
}

double spate_doubt_at(const struct spate_doubt_curve *curve, double mean)
{
    unsigned point = (unsigned)fmin(sqrt(mean) * POINTS_PER_ROOT, LAST - 1);
    return exp(curve->logs[point] + (mean - mean_at(point)) * slope_at(curve, point));
}

double spate_doubt_mean(const struct spate_doubt_curve *curve, double doubt)
{
    double wanted = log(fmax(doubt, 1e-300));
    unsigned point = 0;
    while (point + 1 < LAST && curve->logs[point + 1] > wanted) {
        point++;
    }
    return fmax(mean_at(point) + (wanted - curve->logs[point]) / slope_at(curve, point), 0);
}

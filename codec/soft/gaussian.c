#include "codec/soft/gaussian.h"

#include <math.h>

#define LAYERS 128U

/* Marsaglia and Tsang's ziggurat: half the bell is covered by layers of equal area, and these are
 * their widths from the ground up. The lowest has the tail's area beyond the second's width. */
static const double WIDTHS[LAYERS + 1] = {
    3.713086247, 3.442619856, 3.223084985, 3.083228858, 2.978696253, 2.894344007, 2.823125351,
    2.761169372, 2.706113573, 2.656406411, 2.610972248, 2.569033626, 2.530009672, 2.493454522,
    2.459018177, 2.426420646, 2.395434278, 2.365871370, 2.337575241, 2.310413684, 2.284274060,
    2.259059574, 2.234686396, 2.211081409, 2.188180432, 2.165926794, 2.144270182, 2.123165709,
    2.102573135, 2.082456238, 2.062782275, 2.043521537, 2.024646973, 2.006133870, 1.987959574,
    1.970103261, 1.952545730, 1.935269228, 1.918257301, 1.901494653, 1.884967036, 1.868661141,
    1.852564512, 1.836665460, 1.820952997, 1.805416764, 1.790046983, 1.774834396, 1.759770225,
    1.744846128, 1.730054161, 1.715386741, 1.700836619, 1.686396847, 1.672060754, 1.657821921,
    1.643674157, 1.629611479, 1.615628095, 1.601718380, 1.587876865, 1.574098216, 1.560377222,
    1.546708780, 1.533087878, 1.519509585, 1.505969037, 1.492461424, 1.478981977, 1.465525957,
    1.452088643, 1.438665317, 1.425251255, 1.411841712, 1.398431914, 1.385017038, 1.371592202,
    1.358152454, 1.344692752, 1.331207950, 1.317692783, 1.304141850, 1.290549592, 1.276910274,
    1.263217961, 1.249466500, 1.235649483, 1.221760231, 1.207791750, 1.193736708, 1.179587385,
    1.165335636, 1.150972842, 1.136489852, 1.121876923, 1.107123648, 1.092218877, 1.077150625,
    1.061905964, 1.046470901, 1.030830236, 1.014967395, 0.998864233, 0.982500804, 0.965855079,
    0.948902625, 0.931616197, 0.913965251, 0.895915353, 0.877427429, 0.858456843, 0.838952214,
    0.818853907, 0.798092061, 0.776583988, 0.754230664, 0.730911911, 0.706479611, 0.680747919,
    0.653478639, 0.624358597, 0.592962942, 0.558692178, 0.520656039, 0.477437837, 0.426547986,
    0.362871431, 0.272320865, 0.000000000,
};

static double bell(double x)
{
    return exp(-x * x / 2);
}

static double draw_beyond(struct spate_random *random, double start)
{
    for (;;) {
        double excess = spate_random_exponential(random) / start;
        if (2 * spate_random_exponential(random) > excess * excess) {
            return start + excess;
        }
    }
}

double spate_random_gaussian(struct spate_random *random)
{
    for (;;) {
        uint64_t luck = spate_random_next(random);
        unsigned layer = luck % LAYERS;
        double x = ((double)(int64_t)(luck >> 11) * 0x1p-52 - 1) * WIDTHS[layer];
        if (fabs(x) < WIDTHS[layer + 1]) {
            return x;
        }
        if (layer == 0) {
            return copysign(draw_beyond(random, WIDTHS[1]), x);
        }
        double bottom = bell(WIDTHS[layer]);
        double top = bell(WIDTHS[layer + 1]);
        if (bottom + spate_random_unit(random) * (top - bottom) < bell(x)) {
            return x;
        }
    }
}

double spate_random_exponential(struct spate_random *random)
{
    return -log(1 - spate_random_unit(random));
}

double spate_gaussian_density(double x)
{
    return bell(x) / sqrt(2 * M_PI);
}

double spate_gaussian_tail(double x)
{
    return erfc(x / M_SQRT2) / 2;
}

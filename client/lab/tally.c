#include "client/lab/tally.h"

#include <math.h>

#define Z 1.959963984540054 /* 97.5% of a normal distribution lies below */

/* Welford's update, which loses nothing when the spread is small beside the mean. */
void tally_add(struct tally *tally, double sample)
{
    double distance = sample - tally->mean;
    tally->count++;
    tally->mean += distance / (double)tally->count;
    tally->squares += distance * (sample - tally->mean);
    tally->has_negative |= sample < 0;
}

void tally_count(struct tally *tally, uint64_t hits, uint64_t tries)
{
    if (tries > 0) {
        double before = round(tally->mean * (double)tally->count);
        tally->count += tries;
        tally->mean = (before + (double)hits) / (double)tally->count;
    }
}

/* Past the table, Fisher's expansion is within 0.001. */
static double student(uint64_t freedom)
{
    static const double few[] = {12.7062, 4.3027, 3.1824, 2.7764, 2.5706, 2.4469, 2.3646};
    if (freedom <= sizeof few / sizeof *few) {
        return few[freedom - 1];
    }
    double n = (double)freedom;
    return Z + (pow(Z, 3) + Z) / (4 * n) + (5 * pow(Z, 5) + 16 * pow(Z, 3) + 3 * Z) / (96 * n * n) +
           (3 * pow(Z, 7) + 19 * pow(Z, 5) + 17 * pow(Z, 3) - 15 * Z) / (384 * n * n * n);
}

struct interval tally_mean_interval(const struct tally *tally)
{
    if (tally->count < 2) {
        return (struct interval){NAN, NAN};
    }
    double n = (double)tally->count;
    double reach = student(tally->count - 1) * sqrt(tally->squares / (n - 1) / n);
    double low = tally->mean - reach;
    return (struct interval){tally->has_negative ? low : fmax(low, 0), tally->mean + reach};
}

struct interval tally_proportion_interval(const struct tally *tally)
{
    if (tally->count == 0) {
        return (struct interval){NAN, NAN};
    }
    double n = (double)tally->count;
    double p = tally->mean;
    double centre = (n * p + Z * Z / 2) / (n + Z * Z);
    double reach = Z * sqrt(n * p * (1 - p) + Z * Z / 4) / (n + Z * Z);
    return (struct interval){p > 0 ? centre - reach : 0, p < 1 ? centre + reach : 1};
}

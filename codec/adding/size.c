#include "codec/adding/size.h"

#include <math.h>

#include "codec/adding/word.h"
#include "codec/radio/air.h"
#include "codec/soft/gaussian.h"

#define MARGIN_DB 0.2 /* for the receiver's errors in gain and phase */

/* The bits that are still unknown of a pair of bits, once the value of their sum is heard. */
static double doubt(double differ, double snr)
{
    const double chances[3] = {(1 - differ) / 2, differ, (1 - differ) / 2};
    double step = sqrt(2 * snr); /* between sums, in deviations of the noise */
    double bits = differ;
    for (int sent = 0; sent < 3; sent++) {
        for (int quarters = -24; quarters <= 24; quarters++) {
            double noise = quarters / 4.0;
            double density = 0;
            for (int sum = 0; sum < 3; sum++) {
                density += chances[sum] * spate_gaussian_density(noise + (sent - sum) * step);
            }
            double share = chances[sent] * spate_gaussian_density(noise);
            bits += share / 4 * log2(density / share);
        }
    }
    return bits;
}

/* Coarse, so that two senders whose processors round differently still agree. */
static uint32_t whole(double count)
{
    return 16 * (uint32_t)ceil(count / 16);
}

/* The constants are fitted to simulations. Parities do more than projections, until there are so
 * many that the decoder cannot get started on them. */
struct spate_adding_shape spate_adding_size(uint32_t bytes, double differ, double snr_db)
{
    uint32_t bits = spate_adding_word_bits(bytes);
    double snr = spate_power_of_db(snr_db - MARGIN_DB);
    double head = (double)SPATE_ADDING_HEAD_BITS / bits;
    double unknown = head * doubt(0.5, snr) + (1 - head) * doubt(differ, snr);
    double carried = 2 - doubt(0.5, snr); /* by the sum of two parities */
    double waste = (0.2 + 0.55 * carried) * unknown + 0.3 / (snr * snr);
    double luck = 12 * sqrt(unknown / bits);
    double values = (unknown + waste + luck) / carried;
    double parities = fmin(values - fmax(values - 0.7, 0) / 2, 2);

    /* A higher degree leaves fewer wrong bits, but starts later. Most are left in long words of
     * files that differ much. */
    double degree = 4.5 + (16 + 7 * fmin(100 * differ, 1) * bytes / SPATE_ADDING_WORD_BYTES) / snr;
    return (struct spate_adding_shape){bits, whole(bits * (values - parities)),
                                       whole(bits * parities), (uint32_t)degree};
}

#include "codec/soft/bpsk.h"

#include <math.h>

#include "codec/soft/gaussian.h"

double spate_bpsk_sigma(double snr_db)
{
    return pow(10, -snr_db / 20) / M_SQRT2;
}

double spate_bpsk_ber(double snr_db)
{
    return spate_gaussian_tail(1 / spate_bpsk_sigma(snr_db));
}

double spate_bpsk_capacity(double snr_db)
{
    const int reach = 40;
    const double step = 0.2;
    double sigma = spate_bpsk_sigma(snr_db);
    double doubt = 0;
    for (int i = -reach; i <= reach; i++) {
        double llr = 2 * (1 + sigma * i * step) / (sigma * sigma);
        doubt += step * spate_gaussian_density(i * step) * log1p(exp(-llr));
    }
    return fmax(1 - doubt / M_LN2, 0);
}

double spate_bpsk_snr_db(double capacity)
{
    double snr_db = -10;
    double step = 30;
    for (unsigned i = 0; i < 18; i++) {
        step /= 2;
        snr_db += spate_bpsk_capacity(snr_db) < capacity ? step : -step;
    }
    return snr_db;
}

double spate_flip_capacity(double ber)
{
    return ber > 0 && ber < 1 ? 1 + ber * log2(ber) + (1 - ber) * log2(1 - ber) : 1;
}

double spate_binary_entropy(double share)
{
    return 1 - spate_flip_capacity(share);
}

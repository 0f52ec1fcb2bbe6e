#include "codec/feedback/slicer.h"

#include <math.h>

#include "codec/soft/bpsk.h"
#include "codec/soft/gaussian.h"

struct spate_slicer spate_slicer_at(double snr_db, double edge)
{
    double sigma = spate_bpsk_sigma(snr_db);
    double missed = spate_gaussian_tail((1 - edge) / sigma);
    double wrong = spate_gaussian_tail((1 + edge) / sigma);
    return (struct spate_slicer){edge, 1 - missed, missed - wrong, wrong};
}

double spate_slicer_capacity(const struct spate_slicer *slicer)
{
    double heard = slicer->correct + slicer->wrong;
    return heard > 0 ? heard * spate_flip_capacity(slicer->wrong / heard) : 0;
}

struct spate_slicer spate_slicer_best(double snr_db)
{
    double low = 0;
    double high = spate_bpsk_sigma(snr_db);
    for (int i = 0; i < 40; i++) {
        struct spate_slicer lower = spate_slicer_at(snr_db, (2 * low + high) / 3);
        struct spate_slicer upper = spate_slicer_at(snr_db, (low + 2 * high) / 3);
        if (spate_slicer_capacity(&lower) >= spate_slicer_capacity(&upper)) {
            high = upper.edge;
        } else {
            low = lower.edge;
        }
    }
    return spate_slicer_at(snr_db, low);
}

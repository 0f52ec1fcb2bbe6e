#include "proto/link/shading.h"

#include <math.h>

#include "codec/soft/bpsk.h"
#include "codec/soft/estimate.h"
#include "proto/quantity.h"

static const double POOREST_DB = -10;
static const double STEP_DB = 2;
/* How much likelier the label must be at another scale, in nats, to overrule the bell curve. */
static const double OVERRULING = 2;
enum { FARTHEST_DOUBLINGS = 6 };

void spate_shadings_init(struct spate_shadings *shadings)
{
    for (unsigned i = 0; i < SPATE_SHADINGS; i++) {
        struct spate_shading *shading = &shadings->each[i];
        shading->quantizer = spate_quantizer_uniform(SPATE_QUANTIZE_INFORMATION, SPATE_SHADE_BITS,
                                                     POOREST_DB + STEP_DB * i);
        shading->palette = spate_soft_palette_of(&shading->quantizer, SPATE_LDPC_STEPS);
        shading->information = spate_quantizer_information(&shading->quantizer);
    }
}

static double label_surprise(const struct spate_heard_slice *heard, double scale)
{
    double nats = 0;
    for (uint32_t i = 0; i < 8 * heard->slice.label_bytes; i++) {
        double llr = scale * heard->agreements[i];
        nats += fmax(-llr, 0) + log1p(exp(-fabs(llr)));
    }
    return nats;
}

/* Values that fade within the slice, or have only two sizes, follow no bell curve. The label's bits
 * are known, and give a rough scale whatever the values are like. */
static double guess_scale(const struct spate_heard_slice *heard,
                          const struct spate_soft_census *census)
{
    double fitted = spate_soft_estimate_of(census).nats_per_step;
    double best = fitted;
    double least = label_surprise(heard, fitted) - OVERRULING;
    for (int doublings = -FARTHEST_DOUBLINGS; doublings <= FARTHEST_DOUBLINGS; doublings++) {
        double surprise = label_surprise(heard, ldexp(fitted, doublings));
        if (surprise < least) {
            least = surprise;
            best = ldexp(fitted, doublings);
        }
    }
    return best;
}

struct spate_shade spate_shade_slice(const struct spate_shadings *shadings,
                                     const struct spate_heard_slice *heard, const int8_t *values,
                                     double scale, uint8_t *packed)
{
    size_t count = 8 * (size_t)heard->slice.bytes;
    struct spate_soft_census census = {0};
    spate_soft_observe(&census, values, count);
    if (scale == 0) {
        static const uint8_t zeros[SPATE_LABEL_MOST_BYTES];
        spate_soft_observe_known(&census, heard->agreements, zeros,
                                 8 * (size_t)heard->slice.label_bytes);
        scale = guess_scale(heard, &census);
    }
    double information = spate_soft_information(&census, scale);
    uint8_t shading = 0;
    while (shading + 1U < SPATE_SHADINGS && shadings->each[shading].information < information) {
        shading++;
    }
    spate_soft_pack(&shadings->each[shading].quantizer, scale, values, count, packed);
    return (struct spate_shade){(float)scale, (float)information, shading};
}

/* One step of Newton's method towards the factor that makes the bits likeliest. */
struct spate_shade_audit spate_shade_audit(const int8_t *values, const uint8_t *sent, size_t count)
{
    struct spate_soft_census census = {0};
    spate_soft_observe_known(&census, values, sent, count);
    struct spate_shade_audit audit = {0};
    double slope = 0;
    for (int size = 0; size <= SPATE_SOFT_MAX; size++) {
        double seen = (double)(census.right[size] + census.wrong[size]);
        if (seen > 0) {
            double llr = (double)size / SPATE_LDPC_STEPS;
            double doubt = 1 / (1 + exp(llr));
            slope += llr * (seen * doubt - (double)census.wrong[size]);
            audit.weight += seen * llr * llr * doubt * (1 - doubt);
            audit.flips += (uint32_t)census.wrong[size];
        }
    }
    audit.factor = audit.weight > 0 ? spate_clamp(1 + slope / audit.weight, 0.5, 2) : 1;
    return audit;
}

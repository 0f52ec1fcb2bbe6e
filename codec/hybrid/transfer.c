/* The codes are linear and the noise is symmetric, so curves are measured on the word of zeros. */
#include "codec/hybrid/transfer.h"

#include <math.h>
#include <string.h>

#include "codec/multiedge/information.h"
#include "codec/soft/bpsk.h"
#include "codec/soft/gaussian.h"
#include "codec/trellis/bcjr.h"

#define OPEN 0.99
#define STANDSTILL 1e-5

double spate_transfer_at(const struct spate_transfer *curve, double in)
{
    double place = fmin(fmax(in, 0), 1) * SPATE_TRANSFER_STEPS;
    uint32_t i = (uint32_t)fmin(place, SPATE_TRANSFER_STEPS - 1);
    return curve->out[i] + (place - i) * (curve->out[i + 1] - curve->out[i]);
}

static double sigma_at(uint32_t point)
{
    return spate_llr_sigma((double)point / SPATE_TRANSFER_STEPS);
}

static float draw(double sigma, struct spate_random *noise)
{
    return (float)(sigma * (sigma / 2 + spate_random_gaussian(noise)));
}

/* Its mean over many soft values is their information. */
static double told(float value, uint8_t bit)
{
    return 1 - log2f(1 + expf(fminf(bit ? value : -value, 80)));
}

/* The same if they are true LLRs, as those of one exact decoder are. It scatters less. */
static double claimed(float value)
{
    float odds = expf(-fabsf(value));
    return 1 - log2f(1 + odds) - fabsf(value) * odds / (1 + odds) / M_LN2;
}

/* What a code says of its first two wires. Each wire has a soft value of `own` sigma, which counts
 * as the code's, and those two have another, of `given` sigma, which does not. */
static struct spate_transfer measure(struct spate_hybrid *hybrid,
                                     const struct spate_trellis *trellis, const double *own,
                                     struct spate_random start)
{
    struct spate_transfer curve = {0};
    size_t wires = trellis->input_bits + trellis->output_bits;
    float *values = hybrid->decoder.values;
    float *kept = hybrid->decoder.beliefs;
    for (uint32_t point = 0; point <= SPATE_TRANSFER_STEPS; point++) {
        struct spate_random noise = start;
        double given = sigma_at(point);
        for (size_t step = 0, i = 0; step < hybrid->steps; step++) {
            for (size_t wire = 0; wire < wires; wire++, i++) {
                kept[i] = draw(own[wire], &noise);
                values[i] = kept[i] + (wire < 2 ? draw(given, &noise) : 0);
            }
        }
        spate_bcjr(trellis, hybrid->steps, values, hybrid->decoder.scratch);
        for (size_t i = 0; i < hybrid->steps * wires; i += wires) {
            curve.out[point] += claimed(values[i] + kept[i]) + claimed(values[i + 1] + kept[i + 1]);
        }
        curve.out[point] /= 2.0 * hybrid->steps;
    }
    return curve;
}

struct spate_transfer spate_hybrid_inner_curve(struct spate_hybrid *hybrid, double snr_db,
                                               struct spate_random noise)
{
    double channel = 2 / spate_bpsk_sigma(snr_db);
    return measure(hybrid, &hybrid->inner, (double[3]){channel, channel, channel}, noise);
}

struct spate_transfer spate_hybrid_outer_curve(struct spate_hybrid *hybrid, double prior,
                                               struct spate_random noise)
{
    return measure(hybrid, &hybrid->outer, (double[3]){spate_llr_sigma(prior)}, noise);
}

struct spate_transfer spate_hybrid_branch_curve(struct spate_hybrid *hybrid, double snr_db,
                                                uint32_t local_rounds, struct spate_random noise)
{
    struct spate_transfer curve;
    double channel = 2 / spate_bpsk_sigma(snr_db);
    memset(hybrid->word, 0, hybrid->code.bits);
    for (uint32_t point = 0; point <= SPATE_TRANSFER_STEPS; point++) {
        struct spate_random same = noise;
        double source = hypot(channel, sigma_at(point));
        for (uint32_t i = 0; i < hybrid->code.bits; i++) {
            hybrid->decoder.beliefs[i] =
                draw(i % SPATE_HYBRID_EXPANSION == 0 ? source : channel, &same);
        }
        spate_turbo_start(&hybrid->decoder);
        hybrid->passes = 1; /* as in any pass that has a prior */
        spate_hybrid_pass(hybrid, local_rounds);
        curve.out[point] = spate_hybrid_extrinsic(hybrid, 1);
    }
    return curve;
}

static double variance(double information)
{
    return pow(spate_llr_sigma(information), 2);
}

struct spate_hybrid_forecast spate_hybrid_predict(const struct spate_transfer *inner,
                                                  const struct spate_transfer *outer, double prior)
{
    struct spate_hybrid_place at = {0};
    double before = -1;
    while (at.outer - before > STANDSTILL) {
        before = at.outer;
        at.inner = spate_transfer_at(inner, at.outer);
        at.outer = spate_transfer_at(outer, at.inner);
    }
    double news =
        variance(at.inner) + variance(at.outer) - variance(prior) - variance(inner->out[0]);
    return (struct spate_hybrid_forecast){at, at.outer > OPEN,
                                          spate_llr_information(sqrt(fmax(news, 0)))};
}

struct spate_hybrid_place spate_hybrid_place_of(const struct spate_hybrid *hybrid, uint32_t branch,
                                                const int8_t *values)
{
    const uint32_t *wires = hybrid->code.parts[2 * branch + SPATE_HYBRID_INNER].wires;
    const float *said = hybrid->decoder.said[2 * branch + SPATE_HYBRID_INNER];
    struct spate_hybrid_place sum = {0};
    for (size_t i = 0; i < 3 * (size_t)hybrid->steps; i++) {
        if (i % 3 < 2) {
            float inner = said[i] + (float)values[wires[i]] / SPATE_HYBRID_STEPS_PER_NAT;
            sum.inner += told(inner, hybrid->word[wires[i]]);
            sum.outer += told(hybrid->decoder.beliefs[wires[i]] - inner, hybrid->word[wires[i]]);
        }
    }
    return (struct spate_hybrid_place){sum.outer / 2 / hybrid->steps,
                                       sum.inner / 2 / hybrid->steps};
}

double spate_hybrid_extrinsic(const struct spate_hybrid *hybrid, uint32_t branch)
{
    const uint32_t *wires = hybrid->code.parts[2 * branch + SPATE_HYBRID_OUTER].wires;
    const float *outer = hybrid->decoder.said[2 * branch + SPATE_HYBRID_OUTER];
    const float *inner = hybrid->decoder.said[2 * branch + SPATE_HYBRID_INNER];
    double sum = 0;
    for (size_t step = 0; step < hybrid->steps; step++) {
        sum += told(outer[2 * step] + inner[3 * step], hybrid->word[wires[2 * step]]);
    }
    return sum / hybrid->steps;
}

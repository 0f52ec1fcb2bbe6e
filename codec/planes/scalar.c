#include "codec/planes/scalar.h"

struct spread {
    double mean, deviation, reach;
};

static struct spread spread_of(const float *samples, size_t stride, uint32_t count)
{
    struct spread spread = {0};
    for (uint32_t i = 0; i < count; i++) {
        spread.mean += samples[i * stride];
    }
    spread.mean /= count;
    double squares = 0;
    for (uint32_t i = 0; i < count; i++) {
        double distance = fabs(samples[i * stride] - spread.mean);
        squares += distance * distance;
        spread.reach = fmax(spread.reach, distance);
    }
    spread.deviation = sqrt(squares / count);
    return spread;
}

static void fit_levels(const float *samples, size_t stride, double mean,
                       struct spate_quantized *block)
{
    double sum = 0;
    double squares = 0;
    double products = 0;
    for (uint32_t i = 0; i < block->count; i++) {
        sum += block->indices[i];
        squares += block->indices[i] * block->indices[i];
        products += block->indices[i] * (samples[i * stride] - mean);
    }
    squares -= sum * sum / block->count;
    block->gain = spate_level(0, 1, squares > 0 ? products / squares : 0);
    block->offset = spate_level(0, 1, mean - block->gain * sum / block->count);
}

void spate_quantize_evenly(const float *samples, size_t stride, double quality_db,
                           struct spate_quantized *block)
{
    struct spread spread = spread_of(samples, stride, block->count);
    double step =
        fmax(spread.deviation * sqrt(12) * pow(10, -quality_db / 20), spread.reach / INT8_MAX);
    for (uint32_t i = 0; i < block->count; i++) {
        block->indices[i] =
            (int8_t)(step > 0 ? lround((samples[i * stride] - spread.mean) / step) : 0);
    }
    fit_levels(samples, stride, spread.mean, block);
}

void spate_quantize_as_published(const float *samples, size_t stride, struct spate_quantized *block)
{
    static const double thresholds[] = {-2.66, -1.61, -0.66, 0.28, 1.22, 2.21, 3.26};
    struct spread spread = spread_of(samples, stride, block->count);
    for (uint32_t i = 0; i < block->count; i++) {
        block->indices[i] = -4;
        for (size_t t = 0; t < sizeof thresholds / sizeof *thresholds; t++) {
            if (samples[i * stride] - spread.mean > thresholds[t] * spread.deviation) {
                block->indices[i]++;
            }
        }
    }
    fit_levels(samples, stride, spread.mean, block);
}

#include "client/schemes/fading/samples.h"

static uint32_t batches_of(const struct samples *samples)
{
    return samples->trials < MOST_BATCHES ? samples->trials : MOST_BATCHES;
}

static double mean_of(const struct samples *samples)
{
    double mean = 0;
    for (uint32_t i = 0; i < batches_of(samples); i++) {
        mean += samples->batches[i] / batches_of(samples);
    }
    return mean;
}

void samples_add(struct samples *samples, double value)
{
    samples->batches[samples->trials++ % MOST_BATCHES] += value;
}

struct samples samples_less(const struct samples *left, const struct samples *right)
{
    struct samples difference = {.trials = right->trials > 0 ? left->trials : 0};
    for (uint32_t i = 0; i < batches_of(&difference); i++) {
        difference.batches[i] = left->batches[i] - right->batches[i];
    }
    return difference;
}

struct samples samples_over(const struct samples *top, const struct samples *bottom)
{
    double divisor = mean_of(bottom);
    if (divisor <= 0) {
        return (struct samples){0};
    }
    double ratio = mean_of(top) / divisor;
    struct samples quotient = {.trials = top->trials};
    for (uint32_t i = 0; i < batches_of(&quotient); i++) {
        quotient.batches[i] = ratio + (top->batches[i] - ratio * bottom->batches[i]) / divisor;
    }
    return quotient;
}

void samples_report(struct lab *lab, unsigned figure, const struct samples *quotient)
{
    for (uint32_t i = 0; i < batches_of(quotient); i++) {
        lab_add(lab, figure, quotient->batches[i]);
    }
}

void samples_report_over(struct lab *lab, unsigned figure, const struct samples *top,
                         const struct samples *bottom)
{
    struct samples quotient = samples_over(top, bottom);
    samples_report(lab, figure, &quotient);
}

#include "codec/planes/model.h"

#include <math.h>
#include <string.h>

#define LLOYD_ROUNDS 8U
#define LEAST_VARIANCE 0.05 /* keeps a run of zeros from looking infinitely cheap */
#define SIDE_COST 2         /* of a bit of the model, against a bit of entropy */

static uint32_t run_count(const struct spate_index_model *model)
{
    return ((model->count - 1) >> model->run_bits) + 1;
}

/* Lloyd's algorithm, where a run costs what it would under a Gaussian of its class's variance. */
static void classify(struct spate_index_model *model, const int8_t *indices)
{
    float powers[sizeof model->class_of_run] = {0};
    double mean = 0;
    for (uint32_t i = 0; i < model->count; i++) {
        float square = (float)(indices[i] * indices[i]);
        powers[i >> model->run_bits] += square / (float)(1U << model->run_bits);
        mean += (double)square / model->count;
    }
    double variances[SPATE_MOST_CLASSES] = {0};
    double logs[SPATE_MOST_CLASSES] = {0};
    for (uint32_t c = 0; c < model->class_count; c++) {
        variances[c] = LEAST_VARIANCE + mean * pow(3, c + 1.5 - model->class_count);
    }
    for (uint32_t round = 0; round < LLOYD_ROUNDS; round++) {
        double sums[SPATE_MOST_CLASSES] = {0};
        double runs[SPATE_MOST_CLASSES] = {0};
        for (uint32_t c = 0; c < model->class_count; c++) {
            logs[c] = log(variances[c]);
        }
        for (uint32_t run = 0; run < run_count(model); run++) {
            double power = LEAST_VARIANCE + powers[run];
            uint32_t best = 0;
            for (uint32_t c = 1; c < model->class_count; c++) {
                if (logs[c] + power / variances[c] < logs[best] + power / variances[best]) {
                    best = c;
                }
            }
            model->class_of_run[run] = (uint8_t)best;
            sums[best] += power;
            runs[best]++;
        }
        for (uint32_t c = 0; c < model->class_count; c++) {
            variances[c] = runs[c] > 0 ? sums[c] / runs[c] : variances[c];
        }
    }
}

/* `counts` has how often each index occurs, from INT8_MIN on. */
static void span(struct spate_index_class *class, const uint32_t *counts, bool is_centred)
{
    int32_t highest = 0;
    for (int32_t index = INT8_MIN; index <= INT8_MAX; index++) {
        if (counts[index - INT8_MIN] > 0) {
            class->lowest = class->members == 0 ? index : class->lowest;
            class->members += counts[index - INT8_MIN];
            highest = index;
        }
    }
    int32_t width = highest - class->lowest + 1;
    is_centred &= width > 1;
    if (is_centred) {
        width = 2 * (highest >= -class->lowest ? highest + 1 : -class->lowest);
    }
    while (1 << class->depth < width) {
        class->depth++;
    }
    class->lowest = is_centred ? -(1 << class->depth) / 2 : class->lowest;
}

static void fit_priors(struct spate_index_class *class, const uint32_t *counts)
{
    double tree[2U << SPATE_MOST_PLANES] = {0};
    for (int32_t index = INT8_MIN; index <= INT8_MAX; index++) {
        if (counts[index - INT8_MIN] > 0) {
            tree[spate_index_node(class, index, class->depth)] = counts[index - INT8_MIN];
        }
    }
    for (uint32_t plane = class->depth; plane-- > 0;) {
        for (size_t node = 1U << plane; node < 2U << plane; node++) {
            double zeros = tree[2 * node];
            double ones = tree[2 * node + 1];
            tree[node] = zeros + ones;
            if (zeros == 0 || ones == 0) {
                class->priors[node] = (int8_t)(SPATE_PRIOR_CERTAIN * ((zeros > 0) - (ones > 0)));
                continue;
            }
            class->priors[node] = (int8_t)lround(SPATE_PRIOR_STEPS * log(zeros / ones));
            class->entropies[plane] +=
                zeros * log2(tree[node] / zeros) + ones * log2(tree[node] / ones);
        }
    }
}

void spate_index_model_fit(struct spate_index_model *model, const int8_t *indices, bool is_centred)
{
    classify(model, indices);
    uint32_t counts[SPATE_MOST_CLASSES][UINT8_MAX + 1] = {0};
    for (uint32_t i = 0; i < model->count; i++) {
        counts[spate_class_at(model, i)][indices[i] - INT8_MIN]++;
    }
    memset(model->classes, 0, sizeof model->classes);
    for (uint32_t c = 0; c < model->class_count; c++) {
        span(&model->classes[c], counts[c], is_centred);
        fit_priors(&model->classes[c], counts[c]);
    }
}

double spate_plane_entropy(const struct spate_index_model *model, uint32_t plane)
{
    double bits = 0;
    for (uint32_t c = 0; c < model->class_count; c++) {
        bits += model->classes[c].entropies[plane];
    }
    return bits;
}

static double cost_of(const struct spate_index_model *model)
{
    double bits = SIDE_COST * run_count(model) * ceil(log2(model->class_count));
    for (uint32_t plane = 0; plane < SPATE_MOST_PLANES; plane++) {
        bits += spate_plane_entropy(model, plane);
    }
    for (uint32_t c = 0; c < model->class_count; c++) {
        bits += SIDE_COST * SPATE_PRIOR_BITS << model->classes[c].depth;
    }
    return bits;
}

void spate_index_model_choose(struct spate_index_model *model, const int8_t *indices,
                              uint32_t count)
{
    *model = (struct spate_index_model){count, 1, .run_bits = SPATE_LEAST_RUN_BITS};
    spate_index_model_fit(model, indices, true);
    for (uint32_t classes = 2; classes <= SPATE_MOST_CLASSES; classes += 2) {
        for (uint32_t run_bits = SPATE_LEAST_RUN_BITS; run_bits <= 8; run_bits += 2) {
            struct spate_index_model other = {count, classes, .run_bits = run_bits};
            spate_index_model_fit(&other, indices, true);
            if (cost_of(&other) < cost_of(model)) {
                *model = other;
            }
        }
    }
}

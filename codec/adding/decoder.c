#include "codec/adding/decoder.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define DEGREE 16U     /* of a projection */
#define SPAN 48U       /* of its sums: twice the weights' sizes */
#define LEAST 1e-4     /* of a likelihood that is passed on, against the largest */
#define SUREST 0.9998  /* of a parity's message, as a mean of signs */
#define TRACE 1e-15F   /* keeps products clear of denormal numbers, which are slow */
#define CALM_ROUNDS 3U /* with no decision changed, after which none will */

typedef float quad __attribute__((vector_size(16), aligned(4), may_alias));

/* All that is believed of a place in the two words, where the bits x and y have a chance in
 * proportion to sum[x + y], times odds[0] if x is 0, times odds[1] if y is 0. */
struct place {
    double sum[3];  /* from the prior, the channel and the projections */
    double odds[2]; /* from each sender's parities */
};

struct spate_adding_decoder {
    const struct spate_adding_code *code;
    struct place *places;
    float (*from_projection)[3]; /* for each edge, by the sum of its two bits */
    float *from_parity[2];       /* for each edge, the odds of 0 */
    double *signs[2];            /* for each edge of one parity */
    double variance;             /* of a value */
};

struct spate_adding_decoder *spate_adding_decoder_new(struct spate_arena *arena,
                                                      const struct spate_adding_code *code)
{
    struct spate_adding_shape shape = code->shape;
    size_t edges = (size_t)shape.bits * shape.degree;
    struct spate_adding_decoder made = {
        .code = code,
        .places = spate_arena_take(arena, shape.bits, sizeof(struct place)),
        .from_projection = spate_arena_take(arena, shape.projections, sizeof(float[DEGREE][3])),
    };
    for (unsigned sender = 0; sender < 2; sender++) {
        made.from_parity[sender] = spate_arena_take(arena, edges, sizeof(float));
        made.signs[sender] = spate_arena_take(arena, edges / shape.parities + 1, sizeof(double));
    }
    struct spate_adding_decoder *decoder = spate_arena_take(arena, 1, sizeof made);
    return arena->failed ? NULL : memcpy(decoder, &made, sizeof made);
}

static double larger(double a, double b)
{
    return a > b ? a : b;
}

/* The likelihoods of 0, 1 and 2 steps, from the middle one's miss. None is far below the best. */
static void weigh(double miss, double step, double variance, double likelihoods[3])
{
    double slope = miss * step / variance;
    double curve = step * step / (2 * variance);
    double logs[3] = {-slope - curve, 0, slope - curve};
    double best = larger(larger(logs[0], logs[2]), 0);
    for (unsigned t = 0; t < 3; t++) {
        likelihoods[t] = expf((float)larger(logs[t] - best, -30));
    }
}

/* One bit of each sender adds to a value of +1, 0 or -1 times the amplitude. */
static void weigh_bits(const struct spate_adding_decoder *decoder, double value, double sums[3])
{
    weigh(value, -SPATE_ADDING_AMPLITUDE, decoder->variance, sums);
}

/* A projection's value and noise in units of weight, and its edges. */
struct projection {
    double value, variance;
    const int8_t *weights;
    float chances[DEGREE][3];
    double likelihoods[DEGREE][3];
};

static void project_gaussian(struct projection *row)
{
    double means[DEGREE];
    double spreads[DEGREE];
    double miss = row->value;
    double variance = row->variance;
    for (unsigned j = 0; j < DEGREE; j++) {
        const float *chance = row->chances[j];
        double mean = chance[2] - chance[0];
        means[j] = row->weights[j] * mean;
        spreads[j] = row->weights[j] * row->weights[j] * (chance[2] + chance[0] - mean * mean);
        miss -= means[j];
        variance += spreads[j];
    }
    for (unsigned j = 0; j < DEGREE; j++) {
        weigh(miss + means[j], row->weights[j], variance - spreads[j], row->likelihoods[j]);
    }
}

static quad load(const float *at)
{
    return *(const quad *)at;
}

/* Forwards and backwards over the partial sums, since to divide an edge out of the whole sum is
 * unstable. A negative weight counts its edge's sum from the other end, so all steps go up. */
static void project_exactly(struct projection *row)
{
    enum { MARGIN = 4, ROOM = MARGIN + SPAN + 8 };
    float before[DEGREE][ROOM] = {{[MARGIN] = 1}};
    int reach = 0;
    for (unsigned j = 0; j + 1 < DEGREE; j++) {
        int step = abs(row->weights[j]);
        unsigned low = row->weights[j] > 0 ? 0 : 2;
        const float *chance = row->chances[j];
        reach += 2 * step;
        for (int k = MARGIN; k <= MARGIN + reach; k += 4) {
            const float *from = &before[j][k];
            *(quad *)&before[j + 1][k] = chance[low] * load(from) + chance[1] * load(from - step) +
                                         chance[2 - low] * load(from - step - step) + TRACE;
        }
    }
    float after[ROOM] = {0};
    for (unsigned k = 0; k <= SPAN; k++) {
        double miss = row->value + SPAN / 2.0 - k;
        double loss = miss * miss / (2 * row->variance);
        after[k] = loss < 30 ? expf((float)-loss) : TRACE;
    }
    for (unsigned j = DEGREE; j-- > 0;) {
        int step = abs(row->weights[j]);
        unsigned low = row->weights[j] > 0 ? 0 : 2;
        const float *chance = row->chances[j];
        quad sums[3] = {{0}};
        for (int k = 0; k <= reach; k += 4) {
            quad share = load(&before[j][MARGIN + k]);
            quad ends[3] = {load(&after[k]), load(&after[k + step]), load(&after[k + 2 * step])};
            sums[0] += share * ends[0];
            sums[1] += share * ends[1];
            sums[2] += share * ends[2];
            *(quad *)&after[k] =
                chance[low] * ends[0] + chance[1] * ends[1] + chance[2 - low] * ends[2];
        }
        for (unsigned t = 0; t < 3; t++) {
            row->likelihoods[j][low == 0 ? t : 2 - t] =
                sums[t][0] + sums[t][1] + sums[t][2] + sums[t][3];
        }
        reach -= j > 0 ? 2 * abs(row->weights[j - 1]) : 0;
    }
}

static void update_projection(struct spate_adding_decoder *decoder, uint32_t index, double value,
                              bool is_gaussian)
{
    const struct spate_rcm_sums *matrix = &decoder->code->projections;
    const uint32_t *columns = matrix->bits + (size_t)index * DEGREE;
    float(*messages)[3] = decoder->from_projection + (size_t)index * DEGREE;
    const double unit = SPATE_ADDING_UNIT / 2;
    struct projection row;
    row.value = value / unit;
    row.variance = decoder->variance / (unit * unit);
    row.weights = matrix->weights + (size_t)index * DEGREE;
    for (unsigned j = 0; j < DEGREE; j++) {
        struct place *place = &decoder->places[columns[j]];
        double chances[3] = {place->odds[0] * place->odds[1], place->odds[0] + place->odds[1], 1};
        for (unsigned t = 0; t < 3; t++) {
            place->sum[t] /= messages[j][t];
            chances[t] *= place->sum[t];
        }
        double scale = 1 / (chances[0] + chances[1] + chances[2]);
        for (unsigned t = 0; t < 3; t++) {
            row.chances[j][t] = (float)larger(chances[t] * scale, 1e-7);
        }
    }
    (is_gaussian ? project_gaussian : project_exactly)(&row);
    for (unsigned j = 0; j < DEGREE; j++) {
        const double *likelihoods = row.likelihoods[j];
        double scale = 1 / larger(larger(likelihoods[0], likelihoods[1]), likelihoods[2]);
        for (unsigned t = 0; t < 3; t++) {
            messages[j][t] = (float)larger(likelihoods[t] * scale, LEAST);
            decoder->places[columns[j]].sum[t] *= messages[j][t];
        }
    }
}

/* Notes the mean sign of each bit of a parity, as all else has it, and returns their product. */
static double gather(struct spate_adding_decoder *decoder, unsigned sender, uint32_t index)
{
    const struct spate_lists *checks = &decoder->code->checks[sender];
    double *signs = decoder->signs[sender];
    double product = 1;
    for (uint32_t edge = checks->starts[index]; edge < checks->starts[index + 1]; edge++) {
        const struct place *place = &decoder->places[checks->items[edge]];
        double other = place->odds[1 - sender];
        double zero = place->odds[sender] * (place->sum[0] * other + place->sum[1]);
        double one = decoder->from_parity[sender][edge] * (place->sum[1] * other + place->sum[2]);
        *signs = zero == one ? LEAST : (zero - one) / (zero + one);
        product *= *signs++;
    }
    return product;
}

static void scatter(struct spate_adding_decoder *decoder, unsigned sender, uint32_t index,
                    double product)
{
    const struct spate_lists *checks = &decoder->code->checks[sender];
    const double *signs = decoder->signs[sender];
    for (uint32_t edge = checks->starts[index]; edge < checks->starts[index + 1]; edge++, signs++) {
        float *message = &decoder->from_parity[sender][edge];
        float odds = (float)((*signs + product) / (*signs - product));
        decoder->places[checks->items[edge]].odds[sender] *= (double)odds / *message;
        *message = odds;
    }
}

/* The senders' parities share a value, so each is heard through what is known of the other. */
static void update_parities(struct spate_adding_decoder *decoder, uint32_t index, double value)
{
    double sums[3];
    weigh_bits(decoder, value, sums);
    double products[2] = {gather(decoder, 0, index), gather(decoder, 1, index)};
    for (unsigned sender = 0; sender < 2; sender++) {
        double other = SUREST * products[1 - sender];
        double zero = sums[0] * (1 + other) + sums[1] * (1 - other);
        double one = sums[1] * (1 + other) + sums[2] * (1 - other);
        scatter(decoder, sender, index, SUREST * products[sender] * (zero - one) / (zero + one));
    }
}

/* Takes the likeliest pair at each place. Returns whether any changed. */
static bool decide(const struct spate_adding_decoder *decoder, uint8_t *const bits[2])
{
    bool has_changed = false;
    for (uint32_t i = 0; i < decoder->code->shape.bits; i++) {
        const struct place *place = &decoder->places[i];
        double chances[4] = {place->sum[0] * place->odds[0] * place->odds[1],
                             place->sum[1] * place->odds[1], place->sum[1] * place->odds[0],
                             place->sum[2]};
        unsigned best = 0;
        for (unsigned pair = 1; pair < 4; pair++) {
            best = chances[pair] > chances[best] ? pair : best;
        }
        has_changed |= best != bits[0][i] + 2U * bits[1][i];
        bits[0][i] = best & 1;
        bits[1][i] = (uint8_t)(best >> 1);
    }
    return has_changed;
}

static void fill_with_ones(float *messages, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        messages[i] = 1;
    }
}

/* What no sender could have caused tells nothing. */
static double value_at(const float complex *samples, uint32_t index)
{
    float value = ((const float *)samples)[index];
    return fabsf(value) < 100 ? value : 0;
}

uint32_t spate_adding_decode(struct spate_adding_decoder *decoder,
                             const struct spate_adding_heard *heard, uint8_t *const bits[2])
{
    struct spate_adding_shape shape = decoder->code->shape;
    decoder->variance = larger(heard->noise, 1e-3) / 2;
    for (uint32_t i = 0; i < shape.bits; i++) {
        struct place *place = &decoder->places[i];
        weigh_bits(decoder, value_at(heard->samples, i), place->sum);
        place->sum[1] *= i < heard->unlike ? 1 : heard->differ / (1 - heard->differ);
        place->odds[0] = place->odds[1] = 1;
    }
    fill_with_ones((float *)decoder->from_projection, (size_t)shape.projections * DEGREE * 3);
    for (unsigned sender = 0; sender < 2; sender++) {
        fill_with_ones(decoder->from_parity[sender], (size_t)shape.bits * shape.degree);
        memset(bits[sender], 0, shape.bits);
    }
    uint32_t rounds = 0;
    for (uint32_t calm = 0; calm < CALM_ROUNDS && rounds < SPATE_ADDING_ROUNDS; rounds++) {
        uint32_t at = shape.bits;
        for (uint32_t i = 0; i < shape.projections; i++) {
            update_projection(decoder, i, value_at(heard->samples, at++), heard->is_gaussian);
        }
        for (uint32_t i = 0; i < shape.parities; i++) {
            update_parities(decoder, i, value_at(heard->samples, at++));
        }
        calm = decide(decoder, bits) ? 0 : calm + 1;
    }
    return rounds;
}

double spate_adding_imbalance(struct spate_adding_shape shape,
                              const struct spate_adding_heard *heard)
{
    double power = 0;
    for (uint32_t i = 0; i < shape.parities; i++) {
        double value = value_at(heard->samples, shape.bits + shape.projections + i);
        power += 2 * value * value / shape.parities;
    }
    return 2 * (power - heard->noise) - 1;
}

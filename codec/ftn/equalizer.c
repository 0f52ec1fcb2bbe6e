#include "codec/ftn/equalizer.h"

#include <math.h>
#include <string.h>

#define STATES (1U << SPATE_FTN_MEMORY)
/* After so many steps, paths are taken to have merged. */
#define DELAY (6 * (SPATE_FTN_MEMORY + 1))
#define SPAN 1024U /* symbols that are decided at once */
#define STEPS (DELAY + SPAN + DELAY)
#define LEAST_DOUBT 1e-300

/* A stretch of a ring. A state is the last symbols, with the newest lowest. */
struct spate_ftn_window {
    float costs[2][STATES];    /* of entering a state, by the symbol that is then forgotten */
    float gaps[STEPS][STATES]; /* how much better it was to forget a 1 than a 0 */
    uint8_t path[STEPS];       /* the best one's states */
    double doubts[STEPS];      /* the chance that its symbol is wrong */
};

bool spate_ftn_equalizer_init(struct spate_ftn_equalizer *equalizer, struct spate_arena *arena,
                              const struct spate_ftn_modem *modem)
{
    *equalizer = (struct spate_ftn_equalizer){
        .modem = modem,
        .values = spate_arena_take(arena, modem->ring, sizeof(float)),
        .priors = spate_arena_take(arena, modem->ring, sizeof(float)),
        .cleaned = spate_arena_take(arena, modem->ring, sizeof(float)),
        .means = spate_arena_take(arena, modem->ring, sizeof(float)),
        .window = spate_arena_take_filled(arena, 1, sizeof *equalizer->window, 0),
    };
    for (uint32_t known = 0; !arena->failed && known < 2 * STATES; known++) {
        for (int away = 1; away <= (int)SPATE_FTN_MEMORY; away++) {
            float overlap = (float)spate_ftn_overlap(modem->pulse, away);
            equalizer->window->costs[known / STATES][known % STATES] +=
                (known ^ known >> away) & 1 ? -overlap : overlap;
        }
    }
    return !arena->failed;
}

/* Returns the best last state. */
static uint32_t search(struct spate_ftn_window *window, const float *ring, uint32_t count,
                       uint32_t at, uint32_t steps)
{
    float metrics[STATES] = {0};
    for (uint32_t step = 0; step < steps; step++, at = at + 1 < count ? at + 1 : 0) {
        float entering[2 * STATES];
        for (size_t state = 0; state < STATES; state++) {
            entering[2 * state] = metrics[state] - metrics[0] + ring[at];
            entering[2 * state + 1] = metrics[state] - metrics[0] - ring[at];
        }
        for (size_t state = 0; state < STATES; state++) {
            float zero = entering[state] - window->costs[0][state];
            float one = entering[STATES + state] - window->costs[1][state];
            window->gaps[step][state] = one - zero;
            metrics[state] = one > zero ? one : zero;
        }
    }
    uint32_t best = 0;
    for (uint32_t state = 1; state < STATES; state++) {
        best = metrics[state] > metrics[best] ? state : best;
    }
    return best;
}

static uint32_t state_before(const struct spate_ftn_window *window, uint32_t step, uint32_t state)
{
    return state / 2 + (window->gaps[step][state] > 0) * (STATES / 2);
}

/* The path that lost to the best one at this step casts doubt wherever the two differ. */
static void weigh_rival(struct spate_ftn_window *window, uint32_t step, double snr)
{
    double chance = 1 / (1 + exp(2 * snr * fabsf(window->gaps[step][window->path[step]])));
    uint32_t rival = window->path[step - 1] ^ (STATES / 2);
    for (uint32_t at = step - 1; at > step - DELAY && rival != window->path[at]; at--) {
        window->doubts[at] +=
            ((rival ^ window->path[at]) & 1) * chance * (1 - 2 * window->doubts[at]);
        rival = state_before(window, at, rival);
    }
}

/* The soft-output Viterbi algorithm, from a ring to equalizer->values. */
static void detect(struct spate_ftn_equalizer *equalizer, const float *ring, double snr)
{
    struct spate_ftn_window *window = equalizer->window;
    uint32_t count = equalizer->modem->ring;
    for (uint32_t start = 0; start < count; start += SPAN) {
        uint32_t span = count - start < SPAN ? count - start : SPAN;
        uint32_t steps = DELAY + span + DELAY;
        uint32_t first = (start + count - DELAY % count) % count;
        uint32_t state = search(window, ring, count, first, steps);
        for (uint32_t step = steps; step-- > 0;) {
            window->path[step] = (uint8_t)state;
            window->doubts[step] = LEAST_DOUBT;
            state = state_before(window, step, state);
        }
        for (uint32_t step = DELAY; step < steps; step++) {
            weigh_rival(window, step, snr);
        }
        for (uint32_t i = 0; i < span; i++) {
            double trust = log(1 / window->doubts[DELAY + i] - 1);
            equalizer->values[start + i] = (float)(trust * (1 - 2 * (window->path[DELAY + i] & 1)));
        }
    }
}

/* tanh(value / 2), which is slower. */
static float mean_of(float value)
{
    return 2 / (1 + expf(-value)) - 1;
}

void spate_ftn_cancel(struct spate_ftn_equalizer *equalizer, const float *heard, double snr,
                      float *values)
{
    uint32_t ring = equalizer->modem->ring;
    for (int part = 0; part < 2; part++, heard += ring, values += ring) {
        detect(equalizer, heard, snr);
        for (uint32_t i = 0; i < ring; i++) {
            equalizer->means[i] = mean_of(equalizer->values[i]);
        }
        spate_ftn_far_interference(equalizer->modem, SPATE_FTN_MEMORY, equalizer->means, values);
        for (uint32_t i = 0; i < ring; i++) {
            values[i] = equalizer->values[i] - (float)(4 * snr) * values[i];
        }
    }
}

uint32_t spate_ftn_data_bits(uint32_t ring, uint32_t length)
{
    return 2 * (ring - ring / (length * length) * length);
}

static bool is_parity(uint32_t place, uint32_t ring, uint32_t length)
{
    uint32_t square = length * length;
    return place % square >= square - length && place < ring - ring % square;
}

void spate_ftn_add_parity(uint32_t ring, uint32_t length, const uint8_t *data, uint8_t *bits)
{
    for (int part = 0; part < 2; part++, bits += ring) {
        for (uint32_t i = 0; i < ring; i++) {
            bool is_check = is_parity(i, ring, length);
            bits[i] = is_check ? 0 : *data++;
            for (uint32_t row = 1; is_check && row < length; row++) {
                bits[i] ^= bits[i - row * length];
            }
        }
    }
}

/* What the rest of its column says of each symbol, by the min-sum rule. */
static void check_column(const float *values, size_t length, float *verdicts)
{
    float least = INFINITY;
    float second = INFINITY;
    float sign = 1;
    for (size_t i = 0; i < length * length; i += length) {
        float size = fabsf(values[i]);
        float larger = size > least ? size : least;
        second = larger < second ? larger : second;
        least = size < least ? size : least;
        sign *= copysignf(1, values[i]);
    }
    for (size_t i = 0; i < length * length; i += length) {
        verdicts[i] = sign * copysignf(fabsf(values[i]) > least ? least : second, values[i]);
    }
}

/* Leaves in `values` what the detector found by itself, and in `priors` what the checks add. */
static void take_turns(struct spate_ftn_equalizer *equalizer, const float *ring, double snr,
                       uint32_t length)
{
    uint32_t count = equalizer->modem->ring;
    detect(equalizer, ring, snr);
    for (uint32_t i = 0; i < count; i++) {
        equalizer->values[i] -= equalizer->priors[i];
    }
    for (uint32_t start = 0; start + length * length <= count; start += length * length) {
        for (uint32_t i = start; i < start + length; i++) {
            check_column(equalizer->values + i, length, equalizer->priors + i);
        }
    }
}

/* What was heard, less the far interference, and leaning as the checks advise. */
static const float *clean(struct spate_ftn_equalizer *equalizer, const float *heard, double snr)
{
    float *cleaned = equalizer->cleaned;
    for (uint32_t i = 0; i < equalizer->modem->ring; i++) {
        equalizer->means[i] = mean_of(equalizer->values[i] + equalizer->priors[i]);
    }
    spate_ftn_far_interference(equalizer->modem, SPATE_FTN_MEMORY, equalizer->means, cleaned);
    for (uint32_t i = 0; i < equalizer->modem->ring; i++) {
        cleaned[i] = heard[i] - cleaned[i] + equalizer->priors[i] * (float)(0.25 / snr);
    }
    return cleaned;
}

void spate_ftn_turbo(struct spate_ftn_equalizer *equalizer, const float *heard, double snr,
                     uint32_t length, uint32_t rounds, float *values)
{
    uint32_t ring = equalizer->modem->ring;
    for (int part = 0; part < 2; part++, heard += ring) {
        memset(equalizer->priors, 0, ring * sizeof(float));
        for (uint32_t round = 0; round < rounds; round++) {
            take_turns(equalizer, round == 0 ? heard : clean(equalizer, heard, snr), snr, length);
        }
        for (uint32_t i = 0; i < ring; i++) {
            if (!is_parity(i, ring, length)) {
                *values++ = equalizer->values[i] + equalizer->priors[i];
            }
        }
    }
}

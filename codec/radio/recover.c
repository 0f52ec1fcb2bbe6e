/* Learns the channel from a burst's known samples, a group at a time, and undoes it. */
#include <kiss_fft.h>
#include <stdlib.h>

#include "codec/radio/air.h"
#include "codec/radio/burst.h"

enum { GROUP = SPATE_GROUP_SAMPLES, PREAMBLE_GROUPS = SPATE_PREAMBLE_SAMPLES / GROUP };

#define MOST_DOUBT (GROUP / 1500.0) /* of a sighting's frequency, in cycles a group */
#define LEAST_NOISE 1e-6
#define LARGEST_PART 1e3 /* of a recovered sample, so that a spike cannot overflow a decoder */

/* A gain is the mean of about so many pilots, and more in noise. It then costs under 0.1 dB. */
#define PILOTS_AVERAGED 128

struct heard {
    const float complex *samples;
    size_t groups;
    double frequency;
    double complex *sums;  /* each group's known samples, over what they should be */
    double complex *gains; /* of each group */
    double *weights;
};

static size_t first_known(size_t group)
{
    return group * GROUP + (group < PREAMBLE_GROUPS ? 0 : SPATE_PILOT_PLACE);
}

static size_t known_in(size_t group)
{
    return group < PREAMBLE_GROUPS ? GROUP : 1;
}

static double complex gain_at(const struct heard *heard, size_t place)
{
    return heard->samples[place] * conj(spate_known_sample(place)) *
           spate_turn(-heard->frequency * (double)place);
}

static void sum_groups(struct heard *heard)
{
    for (size_t group = 0; group < heard->groups; group++) {
        heard->sums[group] = 0;
        for (size_t i = 0; i < known_in(group); i++) {
            heard->sums[group] += gain_at(heard, first_known(group) + i);
        }
    }
}

static double strength_at(const struct heard *heard, double cycles)
{
    double complex step = spate_turn(cycles);
    double complex sum = 0;
    for (size_t group = 0; group < heard->groups; group++) {
        sum = sum * step + heard->sums[group];
    }
    return spate_power_of(sum);
}

/* The sums turn by what is left of the offset. An FFT finds that to within a bin. */
static bool find_bin(const struct heard *heard, int bins, int *best)
{
    kiss_fft_cfg plan = kiss_fft_alloc(bins, 0, NULL, NULL);
    float complex *in = calloc(2 * (size_t)bins, sizeof *in);
    bool has_memory = plan != NULL && in != NULL;
    if (has_memory) {
        double largest = 1e-300;
        for (size_t group = 0; group < heard->groups; group++) {
            largest = fmax(largest, cabs(heard->sums[group]));
        }
        for (size_t group = 0; group < heard->groups; group++) {
            in[group] = (float complex)(heard->sums[group] / largest);
        }
        float complex *out = in + bins;
        kiss_fft(plan, (kiss_fft_cpx *)in, (kiss_fft_cpx *)out);
        int reach = (int)(MOST_DOUBT * bins);
        *best = 0;
        for (int bin = -reach; bin <= reach; bin++) {
            *best =
                cabsf(out[(bin + bins) % bins]) > cabsf(out[(*best + bins) % bins]) ? bin : *best;
        }
    }
    free(plan);
    free(in);
    return has_memory;
}

static bool refine_frequency(struct heard *heard)
{
    int bins = kiss_fft_next_fast_size(4 * (int)heard->groups);
    int bin;
    sum_groups(heard);
    if (!find_bin(heard, bins, &bin)) {
        return false;
    }
    double cycles = (double)bin / bins;
    for (int halvings = 1; halvings <= 12; halvings++) {
        double step = ldexp(1.0 / bins, -halvings);
        double nudge = step / 8;
        cycles +=
            strength_at(heard, cycles + nudge) > strength_at(heard, cycles - nudge) ? step : -step;
    }
    heard->frequency += cycles / GROUP;
    sum_groups(heard);
    return true;
}

/* The powers of the signal and of the noise, as they arrived in the preamble. */
static void measure_preamble(const struct heard *heard, double *signal, double *noise)
{
    double complex gain = 0;
    for (size_t group = 0; group < PREAMBLE_GROUPS; group++) {
        gain += heard->sums[group] / SPATE_PREAMBLE_SAMPLES;
    }
    *signal = fmax(spate_power_of(gain), 1e-300);
    *noise = LEAST_NOISE * *signal;
    for (size_t place = 0; place < SPATE_PREAMBLE_SAMPLES; place++) {
        *noise += spate_power_of(gain_at(heard, place) - gain) / SPATE_PREAMBLE_SAMPLES;
    }
}

/* A sender may stop before the recording does. This leaves out the tail that is likeliest to be
 * noise alone, and not noise and a quarter of the signal, if it is so by far. Returns whether it
 * was. */
static bool drop_silence(struct heard *heard, double signal, double noise)
{
    double busy = noise + signal / 4;
    size_t all = heard->groups;
    double evidence = 0;
    double best = 15; /* nats */
    for (size_t group = all; group-- > PREAMBLE_GROUPS;) {
        double energy = 0;
        for (size_t i = 0; i < GROUP; i++) {
            energy += spate_power_of(heard->samples[group * GROUP + i]);
        }
        evidence += GROUP * log(busy / noise) - energy * (1 / noise - 1 / busy);
        if (evidence > best) {
            best = evidence;
            heard->groups = group;
        }
    }
    return heard->groups < all;
}

/* A mean of the sums, whose weights fall away exponentially on both sides. */
static void smooth_gains(struct heard *heard, double pilots)
{
    double kept = 1 - 4 / pilots;
    double complex sum = 0;
    double weight = 0;
    for (size_t group = 0; group < heard->groups; group++) {
        heard->gains[group] = sum = kept * sum + heard->sums[group];
        heard->weights[group] = weight = kept * weight + (double)known_in(group);
    }
    sum = weight = 0;
    for (size_t group = heard->groups; group-- > 0;) {
        heard->gains[group] = (heard->gains[group] + sum) / (heard->weights[group] + weight);
        sum = kept * (sum + heard->sums[group]);
        weight = kept * (weight + (double)known_in(group));
    }
}

static float tame(double part)
{
    return isnan(part) ? 0 : (float)fmax(-LARGEST_PART, fmin(part, LARGEST_PART));
}

static void equalize(const struct heard *heard, float complex *payload, size_t count,
                     struct spate_burst_reception *reception)
{
    double complex step = spate_turn(-heard->frequency);
    double squares = 0;
    double knowns = 0;
    for (size_t group = 0, place = 0; group < heard->groups; group++) {
        double complex undo = spate_turn(-heard->frequency * (double)place) / heard->gains[group];
        for (size_t i = 0; i < GROUP; i++, place++) {
            double complex undone = heard->samples[place] * undo;
            float complex sample = tame(creal(undone)) + I * tame(cimag(undone));
            undo *= step;
            if (place - first_known(group) < known_in(group)) {
                squares += spate_power_of(sample - spate_known_sample(place));
                knowns++;
            } else if (reception->heard < count) {
                payload[reception->heard++] = sample;
            }
        }
    }
    reception->noise = fmax(squares / knowns, LEAST_NOISE);
}

bool spate_burst_recover(const float complex *burst, size_t length, double frequency,
                         float complex *payload, size_t count,
                         struct spate_burst_reception *reception)
{
    struct spate_arena arena = {0};
    struct heard heard = {.samples = burst, .groups = length / GROUP, .frequency = frequency};
    heard.sums = spate_arena_take(&arena, heard.groups, sizeof *heard.sums);
    heard.gains = spate_arena_take(&arena, heard.groups, sizeof *heard.gains);
    heard.weights = spate_arena_take(&arena, heard.groups, sizeof *heard.weights);
    bool has_memory = !arena.failed && refine_frequency(&heard);
    double signal = 0;
    double noise = 0;
    if (has_memory) {
        measure_preamble(&heard, &signal, &noise);
    }
    /* Noise in the place of pilots will have pulled the frequency. */
    if (signal > noise && drop_silence(&heard, signal, noise)) {
        has_memory = refine_frequency(&heard);
    }
    if (has_memory) {
        smooth_gains(&heard, PILOTS_AVERAGED * (1 + 4 * noise / signal));
        *reception = (struct spate_burst_reception){.frequency = heard.frequency};
        equalize(&heard, payload, count, reception);
    }
    spate_arena_free(&arena);
    return has_memory;
}

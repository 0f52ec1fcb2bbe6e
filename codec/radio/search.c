/* Correlates a window with the preamble by FFT, once for each of several frequency offsets. */
#include <kiss_fft.h>

#include "codec/radio/air.h"
#include "codec/radio/burst.h"

enum {
    WINDOW = SPATE_SEARCH_WINDOW,
    PREAMBLE = SPATE_PREAMBLE_SAMPLES,
    PLACES = WINDOW - PREAMBLE + 1,
    BINS_A_STEP = 2, /* half a cycle over the preamble, so that at worst 0.9 dB is lost */
    MOST_BINS = 16,
    NEIGHBOURS = PLACES - SPATE_SEARCH_STRIDE, /* where a peak may be, after its foot */
};

/* A match is 1 on average in noise, and over this once in 10^15 tries. A preamble's is up to 1024.
 */
#define LEAST_MATCH 35.0

/* Of a window's largest part. Anything weaker is lost in the FFT's rounding. */
#define LEAST_ENERGY 1e-8

struct spate_finder {
    kiss_fft_cfg forward, backward;
    float complex preamble[WINDOW]; /* its spectrum */
    float complex spectrum[WINDOW], in[WINDOW], out[WINDOW];
    double energies[PLACES];
    double matches[PLACES]; /* the best at each place, */
    int offsets[PLACES];    /* and in which bin */
};

static kiss_fft_cfg plan(struct spate_arena *arena, bool is_inverse)
{
    size_t bytes = 0;
    kiss_fft_alloc(WINDOW, is_inverse, NULL, &bytes);
    return kiss_fft_alloc(WINDOW, is_inverse, spate_arena_take(arena, bytes, 1), &bytes);
}

static void transform(kiss_fft_cfg way, const float complex *in, float complex *out)
{
    kiss_fft(way, (const kiss_fft_cpx *)in, (kiss_fft_cpx *)out);
}

struct spate_finder *spate_finder_new(struct spate_arena *arena)
{
    struct spate_finder *finder = spate_arena_take_filled(arena, 1, sizeof *finder, 0);
    kiss_fft_cfg forward = plan(arena, false);
    kiss_fft_cfg backward = plan(arena, true);
    if (arena->failed) {
        return NULL;
    }
    finder->forward = forward;
    finder->backward = backward;
    for (size_t i = 0; i < PREAMBLE; i++) {
        finder->in[i] = spate_known_sample(i) / WINDOW;
    }
    transform(forward, finder->in, finder->preamble);
    return finder;
}

/* Takes in the window on a scale that suits floats, and finds the energy under each place. */
static void load(struct spate_finder *finder, const float complex *window, size_t length)
{
    double largest = 0;
    for (size_t i = 0; i < length; i++) {
        largest = fmax(largest, fmaxf(fabsf(crealf(window[i])), fabsf(cimagf(window[i]))));
    }
    double energy = 0;
    for (size_t i = 0; i < WINDOW; i++) {
        finder->in[i] = i < length && largest > 0 ? (float complex)(window[i] / largest) : 0;
        energy += spate_power_of(finder->in[i]);
        if (i + 1 >= PREAMBLE) {
            finder->energies[i + 1 - PREAMBLE] = fmax(energy, LEAST_ENERGY);
            finder->matches[i + 1 - PREAMBLE] = 0;
            energy -= spate_power_of(finder->in[i + 1 - PREAMBLE]);
        }
    }
    transform(finder->forward, finder->in, finder->spectrum);
}

static void try_offset(struct spate_finder *finder, int bins)
{
    for (int i = 0; i < WINDOW; i++) {
        finder->in[i] = finder->spectrum[(i + bins + WINDOW) % WINDOW] * conjf(finder->preamble[i]);
    }
    transform(finder->backward, finder->in, finder->out);
    for (size_t place = 0; place < PLACES; place++) {
        double match = spate_power_of(finder->out[place]) / finder->energies[place];
        if (match > finder->matches[place]) {
            finder->matches[place] = match;
            finder->offsets[place] = bins;
        }
    }
}

bool spate_find_preamble(struct spate_finder *finder, const float complex *window, size_t length,
                         struct spate_preamble_sighting *sighting)
{
    load(finder, window, length);
    for (int bins = -MOST_BINS; bins <= MOST_BINS; bins += BINS_A_STEP) {
        try_offset(finder, bins);
    }
    size_t foot = 0;
    while (foot < SPATE_SEARCH_STRIDE && finder->matches[foot] < LEAST_MATCH) {
        foot++;
    }
    size_t peak = foot;
    for (size_t place = foot; place < foot + NEIGHBOURS; place++) {
        peak = finder->matches[place] > finder->matches[peak] ? place : peak;
    }
    *sighting = (struct spate_preamble_sighting){peak, (double)finder->offsets[peak] / WINDOW};
    return foot < SPATE_SEARCH_STRIDE && peak + PREAMBLE <= length;
}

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

struct spate_search {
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

struct spate_search *spate_search_new(struct spate_arena *arena)
{
    struct spate_search *search = spate_arena_take_filled(arena, 1, sizeof *search, 0);
    kiss_fft_cfg forward = plan(arena, false);
    kiss_fft_cfg backward = plan(arena, true);
    if (arena->failed) {
        return NULL;
    }
    search->forward = forward;
    search->backward = backward;
    for (size_t i = 0; i < PREAMBLE; i++) {
        search->in[i] = spate_known_sample(i) / WINDOW;
    }
    transform(forward, search->in, search->preamble);
    return search;
}

/* Takes in the window on a scale that suits floats, and finds the energy under each place. */
static void load(struct spate_search *search, const float complex *window, size_t length)
{
    double largest = 0;
    for (size_t i = 0; i < length; i++) {
        largest = fmax(largest, fmaxf(fabsf(crealf(window[i])), fabsf(cimagf(window[i]))));
    }
    double energy = 0;
    for (size_t i = 0; i < WINDOW; i++) {
        search->in[i] = i < length && largest > 0 ? (float complex)(window[i] / largest) : 0;
        energy += spate_power_of(search->in[i]);
        if (i + 1 >= PREAMBLE) {
            search->energies[i + 1 - PREAMBLE] = fmax(energy, LEAST_ENERGY);
            search->matches[i + 1 - PREAMBLE] = 0;
            energy -= spate_power_of(search->in[i + 1 - PREAMBLE]);
        }
    }
    transform(search->forward, search->in, search->spectrum);
}

static void try_offset(struct spate_search *search, int bins)
{
    for (int i = 0; i < WINDOW; i++) {
        search->in[i] = search->spectrum[(i + bins + WINDOW) % WINDOW] * conjf(search->preamble[i]);
    }
    transform(search->backward, search->in, search->out);
    for (size_t place = 0; place < PLACES; place++) {
        double match = spate_power_of(search->out[place]) / search->energies[place];
        if (match > search->matches[place]) {
            search->matches[place] = match;
            search->offsets[place] = bins;
        }
    }
}

bool spate_search_window(struct spate_search *search, const float complex *window, size_t length,
                         struct spate_sighting *sighting)
{
    load(search, window, length);
    for (int bins = -MOST_BINS; bins <= MOST_BINS; bins += BINS_A_STEP) {
        try_offset(search, bins);
    }
    size_t foot = 0;
    while (foot < SPATE_SEARCH_STRIDE && search->matches[foot] < LEAST_MATCH) {
        foot++;
    }
    size_t peak = foot;
    for (size_t place = foot; place < foot + NEIGHBOURS; place++) {
        peak = search->matches[place] > search->matches[peak] ? place : peak;
    }
    *sighting = (struct spate_sighting){peak, (double)search->offsets[peak] / WINDOW};
    return foot < SPATE_SEARCH_STRIDE && peak + PREAMBLE <= length;
}

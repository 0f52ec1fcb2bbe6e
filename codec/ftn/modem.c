#include "codec/ftn/modem.h"

#include <math.h>
#include <stdlib.h>

#define TAPS SPATE_FTN_TAPS
#define BEFORE 47 /* taps ahead of the middle one */
#define BAND (1 + SPATE_FTN_ROLLOFF)

struct spate_ftn_pace spate_ftn_pace_of(double spacing)
{
    struct spate_ftn_pace best = {1, 1};
    double least_error = INFINITY;
    for (uint32_t symbols = 1; symbols <= SPATE_FTN_MOST_PACE && least_error > 1e-4; symbols++) {
        double samples = round(spacing * BAND * symbols);
        double error = fabs(samples / symbols - spacing * BAND);
        if (error < least_error - 1e-9) {
            best = (struct spate_ftn_pace){symbols, (uint32_t)samples};
            least_error = error;
        }
    }
    return best;
}

struct spate_ftn_pulse spate_ftn_pulse_of(struct spate_ftn_pace pace)
{
    return (struct spate_ftn_pulse){pace.samples / (BAND * pace.symbols), SPATE_FTN_ROLLOFF};
}

/* `interval` is the time between its inputs. */
static struct spate_ftn_filter make_filter(struct spate_arena *arena, uint32_t phases,
                                           uint32_t stride, double interval, double gain)
{
    struct spate_ftn_filter filter = {phases, stride, NULL};
    filter.taps = spate_arena_take(arena, phases, sizeof *filter.taps);
    for (uint32_t phase = 0; filter.taps != NULL && phase < phases; phase++) {
        double lag = (double)(phase * stride % phases) / phases;
        for (int tap = 0; tap < TAPS; tap++) {
            double time = (tap - BEFORE - lag) * interval;
            filter.taps[phase][tap] = (float)(gain * spate_ftn_shape(SPATE_FTN_ROLLOFF, time));
        }
    }
    return filter;
}

/* Separate sums let the compiler use vectors. */
static float dot(const float *taps, const float *values)
{
    float even[4] = {0};
    float odd[4] = {0};
    for (int tap = 0; tap < TAPS; tap += 8) {
        for (int lane = 0; lane < 4; lane++) {
            even[lane] += taps[tap + lane] * values[tap + lane];
            odd[lane] += taps[tap + 4 + lane] * values[tap + 4 + lane];
        }
    }
    return even[0] + even[1] + even[2] + even[3] + odd[0] + odd[1] + odd[2] + odd[3];
}

static void run_filter(const struct spate_ftn_filter *filter, const float *ring, uint32_t count,
                       float *out)
{
    for (uint32_t start = 0; start < count; start += filter->stride) {
        for (uint32_t phase = 0; phase < filter->phases; phase++) {
            size_t middle = start + phase * filter->stride / filter->phases;
            if (middle >= BEFORE && middle - BEFORE + TAPS <= count) {
                *out++ = dot(filter->taps[phase], ring + middle - BEFORE);
                continue;
            }
            float wrapped[TAPS];
            size_t at = (middle + count - BEFORE % count) % count;
            for (size_t tap = 0; tap < TAPS; tap++, at = at + 1 < count ? at + 1 : 0) {
                wrapped[tap] = ring[at];
            }
            *out++ = dot(filter->taps[phase], wrapped);
        }
    }
}

bool spate_ftn_modem_init(struct spate_ftn_modem *modem, struct spate_arena *arena,
                          struct spate_ftn_pace pace, uint32_t ring)
{
    *modem = (struct spate_ftn_modem){
        .pulse = spate_ftn_pulse_of(pace),
        .ring = ring,
        .samples = ring / pace.symbols * pace.samples,
        .energy = 0.5 * pace.samples / pace.symbols,
    };
    modem->shaping = make_filter(arena, pace.samples, pace.symbols, modem->pulse.spacing,
                                 sqrt(modem->energy / BAND));
    modem->matched =
        make_filter(arena, pace.symbols, pace.samples, 1 / BAND, 1 / sqrt(modem->energy * BAND));
    modem->symbol_ring = spate_arena_take(arena, ring, sizeof(float));
    modem->sample_ring = spate_arena_take(arena, modem->samples, sizeof(float));
    return !arena->failed;
}

void spate_ftn_modulate(struct spate_ftn_modem *modem, const uint8_t *bits, float complex *samples)
{
    float *parts = (float *)samples;
    for (size_t part = 0; part < 2; part++) {
        for (size_t i = 0; i < modem->ring; i++) {
            modem->symbol_ring[i] = (float)(1 - 2 * bits[part * modem->ring + i]);
        }
        run_filter(&modem->shaping, modem->symbol_ring, modem->ring, modem->sample_ring);
        for (size_t i = 0; i < modem->samples; i++) {
            parts[2 * i + part] = modem->sample_ring[i];
        }
    }
}

void spate_ftn_match(struct spate_ftn_modem *modem, const float complex *samples, float *heard)
{
    const float *parts = (const float *)samples;
    for (size_t part = 0; part < 2; part++) {
        for (size_t i = 0; i < modem->samples; i++) {
            modem->sample_ring[i] = parts[2 * i + part];
        }
        run_filter(&modem->matched, modem->sample_ring, modem->samples, heard + part * modem->ring);
    }
}

void spate_ftn_far_interference(const struct spate_ftn_modem *modem, uint32_t memory,
                                const float *symbols, float *interference)
{
    float taps[TAPS];
    for (int tap = 0; tap < TAPS; tap++) {
        int distance = abs(tap - BEFORE);
        taps[tap] = distance > (int)memory ? (float)spate_ftn_overlap(modem->pulse, distance) : 0;
    }
    run_filter(&(struct spate_ftn_filter){1, 1, &taps}, symbols, modem->ring, interference);
}

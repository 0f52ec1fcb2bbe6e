#include "codec/samples/halve.h"

#include <float.h>

/* Neighbouring lines overlap as 1:6:1, which is the filter 1 + POLE * delay run once in each
 * direction. Halving undoes one of those, and doubling the other. POLE is 3 - sqrt(8). */
static const double POLE = 0.1715728752538099;

static double unfilter(double value, double previous)
{
    return (1 + POLE) * value - POLE * previous;
}

static float saturate(double value)
{
    if (value > FLT_MAX) {
        return FLT_MAX;
    }
    return value < -FLT_MAX ? -FLT_MAX : (float)value;
}

static void halve_channel(const float *whole, size_t frames, size_t stride, float *half)
{
    double value = whole[0];
    for (size_t at = 0; at < frames; at += 2) {
        double before = whole[(at > 0 ? at - 1 : at) * stride];
        double after = whole[(at + 1 < frames ? at + 1 : at) * stride];
        value = unfilter((before + 2.0 * whole[at * stride] + after) / 4, value);
        half[at / 2 * stride] = saturate(value);
    }
}

static double squares_lost(const float *whole, size_t frames, size_t stride, const float *half)
{
    double squares = 0;
    double next = half[(frames - 1) / 2 * stride];
    for (size_t k = spate_halved_frames(frames, 1); k-- > 0;) {
        double knot = unfilter(half[k * stride], next);
        double even = whole[2 * k * stride] - knot;
        double odd = 2 * k + 1 < frames ? whole[(2 * k + 1) * stride] - (knot + next) / 2 : 0;
        squares += even * even + odd * odd;
        next = knot;
    }
    return squares;
}

double spate_samples_halve(const float *whole, size_t frames, uint32_t channels, float *half)
{
    double squares = 0;
    for (uint32_t c = 0; c < channels; c++) {
        halve_channel(whole + c, frames, channels, half + c);
        squares += squares_lost(whole + c, frames, channels, half + c);
    }
    return squares / (double)(frames * channels);
}

static void double_channel(float *values, size_t frames, size_t stride)
{
    double next = values[(frames - 1) / 2 * stride];
    for (size_t k = spate_halved_frames(frames, 1); k-- > 0;) {
        double knot = unfilter(values[k * stride], next);
        if (2 * k + 1 < frames) {
            values[(2 * k + 1) * stride] = saturate((knot + next) / 2);
        }
        values[2 * k * stride] = saturate(knot);
        next = knot;
    }
}

void spate_samples_double(float *values, size_t frames, uint32_t channels)
{
    for (uint32_t c = 0; c < channels; c++) {
        double_channel(values + c, frames, channels);
    }
}

#include "codec/radio/air.h"

#include "codec/soft/gaussian.h"

void spate_add_noise(float complex *samples, size_t count, double noise,
                     struct spate_random *random)
{
    double sigma = sqrt(noise / 2);
    for (size_t i = 0; i < count; i++) {
        float real = (float)(sigma * spate_random_gaussian(random));
        samples[i] += real + I * (float)(sigma * spate_random_gaussian(random));
    }
}

void spate_air_pass(struct spate_air *air, float complex *samples, size_t count)
{
    double complex turned = air->fade * spate_turn(air->frequency * (double)air->passed);
    double complex step = spate_turn(air->frequency);
    for (size_t i = 0; i < count; i++) {
        samples[i] *= (float complex)turned;
        turned *= step;
    }
    spate_add_noise(samples, count, air->noise, &air->random);
    for (size_t i = 0; i < count; i++) {
        samples[i] *= (float)air->gain;
    }
    air->passed += count;
}

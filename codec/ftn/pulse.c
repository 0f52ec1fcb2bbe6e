#include "codec/ftn/pulse.h"

#include <math.h>

#define TINY 1e-8
#define FARTHEST 20000 /* a sinc's tail falls slowly */

static double sinc(double x)
{
    return fabs(x) < TINY ? 1 : sin(M_PI * x) / (M_PI * x);
}

/* Both pulses are written as sums of sincs, since their usual forms divide 0 by 0 in places. */
double spate_ftn_shape(double rolloff, double time)
{
    return (1 - rolloff) * sinc((1 - rolloff) * time) +
           rolloff * cos(M_PI * (time + 0.25)) * sinc(rolloff * time + 0.25) +
           rolloff * cos(M_PI * (time - 0.25)) * sinc(rolloff * time - 0.25);
}

double spate_ftn_overlap(struct spate_ftn_pulse pulse, int distance)
{
    double time = distance * pulse.spacing;
    return sinc(time) * M_PI_4 *
           (sinc(pulse.rolloff * time + 0.5) + sinc(pulse.rolloff * time - 0.5));
}

double spate_ftn_residual(struct spate_ftn_pulse pulse, uint32_t memory)
{
    double power = 0;
    for (int distance = (int)memory + 1; distance <= FARTHEST; distance++) {
        power += 2 * pow(spate_ftn_overlap(pulse, distance), 2);
    }
    return power;
}

double spate_ftn_efficiency(struct spate_ftn_pulse pulse)
{
    return 2 / (pulse.spacing * (1 + pulse.rolloff));
}

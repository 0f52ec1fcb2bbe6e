#include "codec/radio/burst.h"

#include <math.h>

#include "codec/random.h"

size_t spate_burst_length(size_t count)
{
    size_t groups = (count + SPATE_GROUP_SAMPLES - 2) / (SPATE_GROUP_SAMPLES - 1);
    return SPATE_PREAMBLE_SAMPLES + groups * SPATE_GROUP_SAMPLES;
}

float complex spate_known_sample(size_t place)
{
    static const float levels[] = {(float)M_SQRT1_2, (float)-M_SQRT1_2};
    uint64_t bits = spate_random_next(&(struct spate_random){place});
    return levels[bits >> 63] + I * levels[bits >> 62 & 1];
}

void spate_burst_frame(const float complex *payload, size_t count, float complex *burst)
{
    for (size_t place = 0, taken = 0, length = spate_burst_length(count); place < length; place++) {
        bool is_known = place < SPATE_PREAMBLE_SAMPLES ||
                        place % SPATE_GROUP_SAMPLES == SPATE_PILOT_PLACE || taken == count;
        burst[place] = is_known ? spate_known_sample(place) : payload[taken++];
    }
}

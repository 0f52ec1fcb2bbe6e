#include "codec/harq/family.h"

double spate_family_failure(const struct spate_family *family, uint32_t code)
{
    double failure = 0;
    for (uint32_t state = 0; state < family->states; state++) {
        failure += family->weight[state] * family->codes[code].failure[state];
    }
    return failure;
}

uint32_t spate_family_grain(const struct spate_family *family)
{
    uint32_t grain = family->codes[0].length;
    for (uint32_t code = 1; code < family->count; code++) {
        for (uint32_t other = family->codes[code].length; other != 0;) {
            uint32_t rest = grain % other;
            grain = other;
            other = rest;
        }
    }
    return grain;
}

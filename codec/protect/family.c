#include "codec/protect/family.h"

void spate_family_of_part(struct spate_family *family, const struct spate_odds *odds,
                          double caution, uint32_t k, uint32_t longest)
{
    family->states = caution > 0 ? odds->count : odds->count - 1;
    family->count = longest - k + 1;
    for (uint32_t state = 0; state < family->states; state++) {
        const struct spate_receiver_odds *receiver = &odds->receivers[state];
        family->weight[state] =
            caution * receiver->weight + (1 - caution) * receiver->stated_weight;
        for (uint32_t n = k; n <= longest; n++) {
            family->codes[n - k].length = n;
            family->codes[n - k].failure[state] = 1 - receiver->at_least[n][k];
        }
    }
}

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

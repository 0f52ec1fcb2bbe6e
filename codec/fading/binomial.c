#include "codec/fading/binomial.h"

#include <float.h>
#include <math.h>

/* From above the mean, where the terms only fall. */
static double sum_upward(uint32_t tries, double log_hit, double log_miss, uint32_t hits)
{
    double term = exp(lgamma(tries + 1.0) - lgamma(hits + 1.0) - lgamma(tries - hits + 1.0) +
                      hits * log_hit + (tries - hits) * log_miss);
    double odds = exp(log_hit - log_miss);
    double sum = 0;
    for (; term > sum * DBL_EPSILON; hits++) {
        sum += term;
        term *= odds * (tries - hits) / (hits + 1.0);
    }
    return sum;
}

double spate_binomial_tail(uint32_t tries, double chance, uint32_t hits)
{
    if (hits == 0 || hits > tries) {
        return hits == 0;
    }
    if (chance <= 0 || chance >= 1) {
        return chance >= 1;
    }
    return hits > tries * chance
               ? sum_upward(tries, log(chance), log1p(-chance), hits)
               : 1 - sum_upward(tries, log1p(-chance), log(chance), tries - hits + 1);
}

uint32_t spate_binomial_reserve(uint32_t tries, double chance, double risk)
{
    uint32_t too_few = 0;
    uint32_t enough = tries + 1;
    while (enough - too_few > 1) {
        uint32_t middle = too_few + (enough - too_few) / 2;
        *(spate_binomial_tail(tries, chance, middle) > risk ? &too_few : &enough) = middle;
    }
    return enough;
}

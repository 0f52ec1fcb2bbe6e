#include "client/schemes/coset/schemes.h"

#include <string.h>

#include "client/schemes/syndrome/schemes.h"
#include "codec/coset/former.h"
#include "codec/coset/nested.h"

const char *const coset_forms[] = {[SPATE_COSET_PARALLEL] = "parallel",
                                   [SPATE_COSET_SERIAL] = "serial",
                                   [SPATE_COSET_CONVOLUTIONAL] = "convolutional",
                                   NULL};
const char *const coset_quantizers[] = {
    [SPATE_NESTED_COARSE] = "coarse", [SPATE_NESTED_FINE] = "fine", NULL};

void coset_draw(struct lab *lab, double differ, uint8_t *block, uint8_t *copy, uint32_t bytes)
{
    spate_random_bytes(lab_random(lab), block, bytes);
    memcpy(copy, block, bytes);
    syndrome_flip_bits(lab_random(lab), differ, copy, bytes);
}

double coset_distance(const uint8_t *block, const uint8_t *copy, uint32_t bytes)
{
    double wrong = 0;
    for (uint32_t i = 0; i < bytes; i++) {
        wrong += __builtin_popcount(block[i] ^ copy[i]);
    }
    return wrong > 0 ? wrong / 8 / bytes : 0;
}

const struct scheme *const coset_schemes[] = {
    &trellis_syndrome_sim,         &wyner_ziv_sim,         &wyner_ziv_limits_sim,
    &trellis_syndrome_file_scheme, &wyner_ziv_file_scheme, NULL,
};

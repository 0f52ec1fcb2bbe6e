/* One digital layer: a payload under the LDPC code, as square QAM with Gray labels.
 *
 * It is sent on axes, the two parts of each sample times the root of 2, so that a power or a noise
 * is the same in an axis as in a sample. An axis that was not heard is NaN. */
#ifndef SPATE_CODEC_LAYERED_QAM_H
#define SPATE_CODEC_LAYERED_QAM_H

#include "codec/arena.h"
#include "codec/ldpc/ldpc.h"

#define SPATE_QAM_MOST_BITS 6U
#define SPATE_QAM_CHECK_BYTES 4U

/* As a guide has it. */
struct __attribute__((packed)) spate_qam_layer {
    uint32_t bytes;   /* of the payload, which ends with its check */
    uint32_t samples; /* a multiple of 4 */
    float amplitude;
    uint8_t bits; /* on an axis */
};

/* What each bit of such an axis tells on average, from 0 to 1. */
double spate_qam_information(uint32_t bits, double snr);

/* The most bytes in so many samples that decode 99 times in 100 at this SNR. Its amplitude is 1. */
struct spate_qam_layer spate_qam_fit(uint32_t samples, double snr);

bool spate_qam_is_sound(const struct spate_qam_layer *layer);

/* Fills in a payload's check. */
void spate_qam_seal(const struct spate_qam_layer *layer, uint8_t *payload);

/* The two below take a sound layer, whose `number` chooses its scrambling. When memory is short,
 * they leave the arena `failed`. */

/* Adds the layer to its axes, times `sign`. */
void spate_qam_add(struct spate_arena *arena, const struct spate_qam_layer *layer, uint32_t number,
                   const uint8_t *payload, float sign, float *axes);

/* Returns whether the payload passed its check. */
bool spate_qam_decode(struct spate_arena *arena, struct spate_ldpc_decoder *decoder,
                      const struct spate_qam_layer *layer, uint32_t number, const float *axes,
                      double noise, uint8_t *payload);

#endif

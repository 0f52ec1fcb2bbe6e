#include "codec/ftn/carrier.h"

#include <stdlib.h>

#include "codec/ldpc/ldpc.h"
#include "codec/radio/air.h"
#include "codec/soft/bpsk.h"
#include "codec/trellis/interleaver.h"

#define FRAME_BITS SPATE_FTN_FRAME_BITS
#define ROUNDS 4U
#define PROBED_FRAMES 16U

/* The equalizer is too sure of itself, for it takes no account of the interference that is left. */
#define LEAST_NOISE 0.1
#define TRUST 0.8F
#define MOST_NATS 8.0F

/* Between these, at spacings near 0.75, the detector is prone to long runs of errors. */
static const struct spate_ftn_pace PACES[SPATE_FTN_GEARS] = {{12, 11}, {4, 3}, {16, 11}};

uint32_t spate_ftn_gear_for(double snr_db)
{
    return (uint32_t)(snr_db >= 10) + (snr_db >= 13);
}

struct spate_ftn_carrier *spate_ftn_carrier_new(struct spate_arena *arena, uint32_t gear)
{
    struct spate_ftn_carrier *carrier = spate_arena_take(arena, 1, sizeof *carrier);
    bool is_ready = carrier != NULL &&
                    spate_ftn_modem_init(&carrier->modem, arena, PACES[gear], SPATE_FTN_RING) &&
                    spate_ftn_equalizer_init(&carrier->equalizer, arena, &carrier->modem);
    return is_ready ? carrier : NULL;
}

static void send_frame(struct spate_ftn_carrier *carrier, float complex *samples)
{
    spate_ftn_add_parity(SPATE_FTN_RING, SPATE_FTN_CHECK, carrier->data, carrier->bits);
    spate_ftn_modulate(&carrier->modem, carrier->bits, samples);
}

static void hear_frame(struct spate_ftn_carrier *carrier, const float complex *samples,
                       double noise)
{
    spate_ftn_match(&carrier->modem, samples, carrier->heard);
    double snr = carrier->modem.energy / fmax(noise, LEAST_NOISE);
    spate_ftn_turbo(&carrier->equalizer, carrier->heard, snr, SPATE_FTN_CHECK, ROUNDS,
                    carrier->values);
    for (size_t i = 0; i < FRAME_BITS; i++) {
        float value = TRUST * carrier->values[i];
        carrier->values[i] = fabsf(value) < MOST_NATS ? value : copysignf(MOST_NATS, value);
    }
}

/* Errors come in runs, so bits are shuffled among all the frames. Use free. */
static uint32_t *shuffle(uint32_t frames, struct spate_random *random)
{
    uint32_t *order = malloc(sizeof *order * frames * FRAME_BITS);
    if (order != NULL) {
        spate_interleave(order, frames * FRAME_BITS, random);
    }
    return order;
}

/* Bits are flipped at random too: the power is even only for random symbols. */
static bool is_flipped(struct spate_random *random)
{
    return spate_random_next(random) >> 63;
}

bool spate_ftn_send(struct spate_ftn_carrier *carrier, const uint8_t *bytes, uint32_t frames,
                    float complex *samples)
{
    struct spate_random random = {0};
    uint32_t *order = shuffle(frames, &random);
    if (order == NULL) {
        return false;
    }
    for (size_t frame = 0; frame < frames; frame++) {
        for (size_t i = 0; i < FRAME_BITS; i++) {
            uint32_t place = order[frame * FRAME_BITS + i];
            carrier->data[i] = (bytes[place / 8] >> (7 - place % 8) & 1) != is_flipped(&random);
        }
        send_frame(carrier, samples + frame * carrier->modem.samples);
    }
    free(order);
    return true;
}

bool spate_ftn_hear(struct spate_ftn_carrier *carrier, const float complex *samples, double noise,
                    uint32_t frames, uint32_t heard_frames, int8_t *soft)
{
    struct spate_random random = {0};
    uint32_t *order = shuffle(frames, &random);
    if (order == NULL) {
        return false;
    }
    for (size_t frame = 0; frame < frames; frame++) {
        if (frame < heard_frames) {
            hear_frame(carrier, samples + frame * carrier->modem.samples, noise);
        }
        for (size_t i = 0; i < FRAME_BITS; i++) {
            double value = frame < heard_frames ? SPATE_LDPC_STEPS * carrier->values[i] : 0;
            soft[order[frame * FRAME_BITS + i]] =
                spate_soft_round(is_flipped(&random) ? -value : value);
        }
    }
    free(order);
    return true;
}

double spate_ftn_information(struct spate_ftn_carrier *carrier, double snr_db)
{
    struct spate_random random = {0};
    float complex samples[SPATE_FTN_RING];
    double noise = spate_power_of_db(-snr_db);
    double doubt = 0;
    for (uint32_t frame = 0; frame < PROBED_FRAMES; frame++) {
        for (size_t i = 0; i < FRAME_BITS; i++) {
            carrier->data[i] = is_flipped(&random);
        }
        send_frame(carrier, samples);
        spate_add_noise(samples, carrier->modem.samples, noise, &random);
        hear_frame(carrier, samples, noise);
        for (size_t i = 0; i < FRAME_BITS; i++) {
            doubt += log2f(1 + expf(carrier->data[i] ? carrier->values[i] : -carrier->values[i]));
        }
    }
    return 1 - doubt / (PROBED_FRAMES * FRAME_BITS);
}

/* Bytes as complex samples. The bits are shuffled over blocks of the rateless code, whose samples
 * take turns, so that a prefix of the burst is a prefix of each. docs/rcm.md specifies it. */
#ifndef SPATE_CODEC_RCM_BURST_H
#define SPATE_CODEC_RCM_BURST_H

#include <complex.h>

#include "codec/arena.h"
#include "codec/rcm/stream.h"

#define SPATE_RCM_MOST_BYTES (128U << 10)
#define SPATE_RCM_LEAST_SNR (-6)
#define SPATE_RCM_MOST_SNR 40

struct spate_rcm_plan {
    uint32_t bytes; /* from 1 */
    uint16_t share; /* of ones, as in stream.h; dense bytes are scrambled to make it so */
    bool is_inverted;
    uint32_t samples;
};

enum spate_rcm_outcome { SPATE_RCM_DONE, SPATE_RCM_TOO_NOISY, SPATE_RCM_NO_MEMORY };

/* Notices sparse bytes, and sizes the burst for this Es/N0 by decoding a block in rehearsal. These
 * three reset the arena. The first two return false only when memory is short. */
bool spate_rcm_plan(struct spate_rcm_plan *plan, struct spate_arena *arena, const uint8_t *source,
                    uint32_t bytes, double snr_db);
bool spate_rcm_encode(const struct spate_rcm_plan *plan, struct spate_arena *arena,
                      const uint8_t *source, float complex *samples);

struct spate_rcm_heard {
    const float complex *samples;
    uint32_t count; /* up to the plan's */
    double noise;
    bool (*goes_on)(void *context, double done); /* NULL, or asked between blocks */
    void *context;
};

/* Even when it is done, the source is a guess that the caller must verify. */
enum spate_rcm_outcome spate_rcm_decode(const struct spate_rcm_plan *plan,
                                        struct spate_arena *arena,
                                        const struct spate_rcm_heard *heard, uint8_t *source);

/* For a plan that came from outside. */
bool spate_rcm_is_sound(const struct spate_rcm_plan *plan);

#endif

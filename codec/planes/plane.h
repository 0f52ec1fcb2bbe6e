/* One bit plane under a turbo code. Its parity both compresses and protects, since the decoder has
 * priors in place of the bits. */
#ifndef SPATE_CODEC_PLANES_PLANE_H
#define SPATE_CODEC_PLANES_PLANE_H

#include "codec/planes/bch.h"
#include "codec/planes/model.h"
#include "codec/trellis/turbo.h"

#define SPATE_PLANE_MOST_SENT ((1U << 20) - 1)

struct spate_plane_code {
    uint32_t feedback, generator; /* as in codec/trellis, of 2 to 4 bits of memory */
    uint32_t plain_classes;       /* a bit for each class whose bits are sent too */
    uint32_t parity_bits[2];
    uint32_t is_uneven; /* 1 to puncture at random */
    uint32_t sent_bits; /* the plain bits and the parity, shuffled, and repeated to this length */
};

struct spate_plane {
    const struct spate_index_model *model;
    uint32_t number;
    uint32_t count;
    uint32_t *places; /* of each of its bits, among the indices */

    struct spate_trellis trellis;
    struct spate_turbo turbo;
    struct spate_turbo_decoder decoder;
    uint8_t *word;  /* its bits, then their parity */
    uint32_t *sent; /* which bits of the word are */
    uint32_t period, sent_bits;
};

/* How many indices have a bit in it. */
uint32_t spate_plane_count(const struct spate_index_model *model, uint32_t number);

/* How many wrong bits the BCH code of so long a plane mends. */
uint32_t spate_plane_sum_count(uint32_t count);

/* For a plane that has bits. It lives in the arena, and is NULL when memory is short. */
struct spate_plane *spate_plane_new(struct spate_arena *arena,
                                    const struct spate_index_model *model, uint32_t number,
                                    const struct spate_plane_code *code);

/* Fills the word. */
void spate_plane_encode(struct spate_plane *plane, const int8_t *indices);

static inline uint32_t spate_plane_sent(const struct spate_plane *plane, uint32_t bit)
{
    return plane->sent[bit % plane->period];
}

/* The decoder starts with no beliefs. Add the priors and what was heard, then take rounds. Each
 * returns how many beliefs changed their sign. */
uint32_t spate_plane_round(struct spate_plane *plane);

#endif

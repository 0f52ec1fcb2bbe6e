#include <string.h>

#include "codec/ldpc/ldpc.h"
#include "codec/ldpc/model.h"
#include "codec/planes/side.h"

#define SIDE_FAILURE 1e-3 /* at half the capacity */

/* Adds the plane's bits to `sent`, and its sums to `side`. */
static bool encode_plane(struct spate_planes_side *side, uint32_t number, const int8_t *indices,
                         const struct spate_bch *bch, uint8_t *sent)
{
    struct spate_arena arena = {0};
    struct spate_plane *plane = spate_plane_new(&arena, &side->model, number, &side->codes[number]);
    if (plane != NULL) {
        spate_plane_encode(plane, indices);
        spate_bch_sum(bch, plane->word, plane->count, side->sums[number],
                      spate_plane_sum_count(plane->count));
        for (uint32_t i = 0; i < plane->sent_bits; i++) {
            sent[i] = plane->word[spate_plane_sent(plane, i)];
        }
    }
    spate_arena_free(&arena);
    return plane != NULL;
}

bool spate_planes_pack(struct spate_arena *arena, struct spate_planes_side *side,
                       const struct spate_quantized *block, struct spate_joint_channel channel,
                       struct spate_planes_packed *packed)
{
    spate_arena_reset(arena);
    uint32_t sent_bits = spate_planes_sent_bits(side);
    uint8_t *sent = spate_arena_take_filled(arena, sent_bits + 1, 1, 0);
    uint8_t *source = spate_arena_take_filled(arena, block->count + SPATE_MOST_SIDE_BYTES, 1, 0);
    const struct spate_bch *bch = spate_bch_new(arena);
    if (arena->failed) {
        return false;
    }
    for (uint32_t plane = 0, at = 0; spate_plane_count(&side->model, plane) > 0; plane++) {
        if (!encode_plane(side, plane, block->indices, bch, sent + at)) {
            return false;
        }
        at += side->codes[plane].sent_bits;
    }
    side->offset = block->offset;
    side->gain = block->gain;
    side->has_hints = block->hints != NULL;
    if (side->has_hints) {
        memcpy(side->hints, block->hints, block->count / SPATE_HINT_SPAN);
    }
    memcpy(source, block->indices, block->count);
    struct spate_planes_frame frame = {.count = block->count};
    frame.side_bytes = spate_planes_side_write(side, source + frame.count);
    frame.guarded_bytes = spate_ldpc_bytes_needed(
        frame.side_bytes, SIDE_FAILURE, spate_joint_capacity(channel) / 2,
        channel.noise == SPATE_JOINT_FLIPS ? SPATE_LDPC_HARD : SPATE_LDPC_SOFT);
    frame.body_bytes = frame.guarded_bytes + (sent_bits + 7) / 8;
    uint8_t *body = spate_arena_take(arena, frame.body_bytes, 1);
    if (body == NULL) {
        return false;
    }
    spate_ldpc_encode(source + frame.count, frame.side_bytes, 0, frame.guarded_bytes, body);
    spate_bits_pack(sent, sent_bits, body + frame.guarded_bytes);
    *packed = (struct spate_planes_packed){frame, source, body};
    return true;
}

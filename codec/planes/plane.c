#include "codec/planes/plane.h"

#include <string.h>

#include "codec/trellis/interleaver.h"
#include "codec/trellis/parallel.h"

#define MOST_SPREAD 24U

uint32_t spate_plane_count(const struct spate_index_model *model, uint32_t number)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < model->count; i++) {
        count += model->classes[spate_class_at(model, i)].depth > number;
    }
    return count;
}

uint32_t spate_plane_sum_count(uint32_t count)
{
    return count < 16 ? count : 16 + count / 2048;
}

/* Parity is evenly spaced, so the bits that need it must be too. */
static void place(struct spate_plane *plane, struct spate_random *random)
{
    const struct spate_index_model *model = plane->model;
    spate_interleave(plane->places, model->count, random);
    for (uint32_t i = 0; i < model->count; i++) {
        if (model->classes[spate_class_at(model, plane->places[i])].depth > plane->number) {
            plane->places[plane->count++] = plane->places[i];
        }
    }
}

static void puncture_at_random(struct spate_turbo_part *part, struct spate_random *random)
{
    for (uint32_t step = 0; step < part->steps; step++) {
        uint32_t *other = &part->wires[2 * spate_random_below(random, step + 1) + 1];
        uint32_t wire = *other;
        *other = part->wires[2 * step + 1];
        part->wires[2 * step + 1] = wire;
    }
}

/* Shuffled, so that a burst or a cut falls evenly on the code. */
static void choose_sent(struct spate_plane *plane, uint32_t plain_classes,
                        struct spate_random *random)
{
    spate_interleave(plane->sent, plane->turbo.bits, random);
    for (uint32_t i = 0; i < plane->turbo.bits; i++) {
        uint32_t bit = plane->sent[i];
        if (bit >= plane->count ||
            (plain_classes >> spate_class_at(plane->model, plane->places[bit]) & 1) != 0) {
            plane->sent[plane->period++] = bit;
        }
    }
}

struct spate_plane *spate_plane_new(struct spate_arena *arena,
                                    const struct spate_index_model *model, uint32_t number,
                                    const struct spate_plane_code *code)
{
    struct spate_plane *plane = spate_arena_take(arena, 1, sizeof *plane);
    uint32_t *places = spate_arena_take(arena, model->count, sizeof *places);
    if (arena->failed) {
        return NULL;
    }
    *plane = (struct spate_plane){model, number, .places = places};
    struct spate_random random = {number};
    place(plane, &random);

    uint32_t memory = 31 - (uint32_t)__builtin_clz(code->feedback);
    spate_trellis_of_polynomials(
        &plane->trellis, &(struct spate_polynomials){memory, code->feedback, {code->generator}});
    struct spate_parallel shape = {
        .trellis = &plane->trellis,
        .source_bits = plane->count,
        .parity_bits = {code->parity_bits[0], code->parity_bits[1]},
        .seed = spate_random_next(&random),
    };
    while (shape.spread < MOST_SPREAD &&
           8 * (shape.spread + 1) * (shape.spread + 1) <= plane->count) {
        shape.spread++;
    }
    if (!spate_parallel_wire(&plane->turbo, arena, &shape) ||
        !spate_turbo_decoder_init(&plane->decoder, arena, &plane->turbo)) {
        return NULL;
    }
    plane->word = spate_arena_take(arena, plane->turbo.bits, 1);
    plane->sent = spate_arena_take(arena, plane->turbo.bits, sizeof *plane->sent);
    if (arena->failed) {
        return NULL;
    }
    choose_sent(plane, code->plain_classes, &random);
    for (uint32_t p = 0; p < 2 && code->is_uneven != 0; p++) {
        puncture_at_random(&plane->turbo.parts[p], &random);
    }
    plane->sent_bits = plane->period > 0 ? code->sent_bits : 0;
    memset(plane->decoder.beliefs, 0, plane->turbo.bits * sizeof *plane->decoder.beliefs);
    spate_turbo_start(&plane->decoder);
    return plane;
}

void spate_plane_encode(struct spate_plane *plane, const int8_t *indices)
{
    const struct spate_index_model *model = plane->model;
    for (uint32_t i = 0; i < plane->count; i++) {
        const struct spate_index_class *class =
            &model->classes[spate_class_at(model, plane->places[i])];
        plane->word[i] = spate_index_node(class, indices[plane->places[i]], plane->number + 1) & 1;
    }
    spate_turbo_encode(&plane->turbo, plane->word);
}

uint32_t spate_plane_round(struct spate_plane *plane)
{
    uint32_t changes = spate_turbo_visit(&plane->decoder, 0);
    return changes + spate_turbo_visit(&plane->decoder, 1);
}

#include "proto/preview/show.h"

#include <stdlib.h>

#include "codec/protect/increment.h"

/* Sendings of a part. Beside the original a preview must be early, and under a budget, thrifty. */
enum { HASTY_ROUNDS = 2, THRIFTY_ROUNDS = SPATE_MAX_ROUNDS };

/* What a packet adds, at most: to a Pieces, and to a single piece. */
enum { ENVELOPE_BYTES = SPATE_SENDER_SEAL_BYTES + 3, PIECE_FRAMING_BYTES = ENVELOPE_BYTES + 12 };

static const struct spate_shape *shape_of(const struct spate_show *show)
{
    return &show->edition->plan.shape;
}

bool spate_show_begin(struct spate_show *show, const struct spate_edition *edition)
{
    spate_show_free(show);
    *show = (struct spate_show){.edition = edition};
    if (edition->plan.protection != SPATE_PROTECT_FEEDBACK) {
        return true;
    }
    show->end = spate_shape_parts(shape_of(show));
    show->parts = calloc(show->end, sizeof *show->parts);
    return show->parts != NULL;
}

void spate_show_free(struct spate_show *show)
{
    free(show->parts);
    show->parts = NULL;
    show->edition = NULL;
}

void spate_show_rewind(struct spate_show *show)
{
    show->packet = 0;
    show->spent_bytes = 0;
}

bool spate_show_is_over(const struct spate_show *show)
{
    if (!show->parts) {
        return !show->edition || show->packet == show->edition->plan.packets;
    }
    if (show->edition->thrift.frames > 0) {
        return false; /* the sender counts its bytes as they are coded */
    }
    uint32_t piece_bytes = spate_shape_part(shape_of(show), 0).symbol_bytes + PIECE_FRAMING_BYTES;
    return show->spent_bytes + piece_bytes > show->edition->allowance_bytes;
}

bool spate_show_is_idle(const struct spate_show *show)
{
    return spate_show_is_over(show) || (show->parts && show->lowest == show->end);
}

uint32_t spate_show_passed(const struct spate_show *show)
{
    return show->fresh - (show->fresh > 0 && show->parts[show->fresh - 1].due > 0);
}

uint64_t spate_show_bytes_begun(const struct spate_show *show, uint32_t first)
{
    if (first >= show->fresh) {
        return 0;
    }
    struct spate_part last = spate_shape_part(shape_of(show), show->fresh - 1);
    return last.offset + last.k * last.symbol_bytes -
           spate_shape_part(shape_of(show), first).offset;
}

static void owe(struct spate_show *show, uint32_t index, uint32_t needed,
                const struct spate_tally *loss)
{
    struct spate_part_progress *part = &show->parts[index];
    uint32_t rounds = show->edition->budget_bytes > 0 ? THRIFTY_ROUNDS : HASTY_ROUNDS;
    rounds -= spate_min32(part->rounds++, rounds - 1);
    part->due =
        spate_part_increment(needed, spate_tally_loss(loss), spate_tally_burstiness(loss), rounds);
}

void spate_show_hear(struct spate_show *show, const Spate__Wire__Wants *wants, uint64_t settled,
                     const struct spate_tally *loss)
{
    if (!show->parts || wants->edition != show->edition->number) {
        return;
    }
    for (size_t i = 0; i < wants->n_needs && wants->whole + i < show->fresh; i++) {
        uint32_t index = (uint32_t)(wants->whole + i);
        struct spate_part_progress *part = &show->parts[index];
        uint32_t needed = spate_min32(wants->needs[i], spate_shape_part(shape_of(show), index).k);
        if (needed > part->due && settled >= part->last_counter) {
            owe(show, index, needed, loss);
            show->lowest = spate_min32(show->lowest, index);
        }
    }
}

static void fill(struct spate_show *show, const struct spate_piece *pieces, uint32_t count)
{
    uint32_t parts = spate_shape_parts(shape_of(show));
    size_t length = 0;
    for (uint32_t i = 0; i < count; i++) {
        show->labels[i] = spate_piece_label(pieces[i], parts);
        spate_scatter_piece(show->edition->scatter, pieces[i], show->data + length);
        length += spate_shape_part(shape_of(show), pieces[i].part).symbol_bytes;
    }
    spate__wire__pieces__init(&show->pieces);
    show->pieces.edition = show->edition->number;
    show->pieces.labels = show->labels;
    show->pieces.n_labels = count;
    show->pieces.data = (ProtobufCBinaryData){length, show->data};
    show->spent_bytes += ENVELOPE_BYTES + spate__wire__pieces__get_packed_size(&show->pieces);
}

static bool next_wanted(struct spate_show *show, uint64_t counter, bool may_begin,
                        const struct spate_tally *loss)
{
    if (show->lowest == show->fresh) {
        if (!may_begin) {
            return false;
        }
        owe(show, show->fresh, spate_shape_part(shape_of(show), show->fresh).k, loss);
        show->fresh++;
    }
    struct spate_part_progress *part = &show->parts[show->lowest];
    fill(show, &(struct spate_piece){show->lowest, part->next_id++}, 1);
    part->last_counter = counter;
    part->due--;
    while (show->lowest < show->fresh && show->parts[show->lowest].due == 0) {
        show->lowest++;
    }
    return true;
}

bool spate_show_next(struct spate_show *show, uint64_t counter, bool may_begin,
                     const struct spate_tally *loss)
{
    if (spate_show_is_idle(show)) {
        return false;
    }
    if (show->parts) {
        return next_wanted(show, counter, may_begin, loss);
    }
    const struct spate_plan *plan = &show->edition->plan;
    uint32_t first = show->packet > 0 ? plan->packet_ends[show->packet - 1] : 0;
    fill(show, plan->pieces + first, plan->packet_ends[show->packet++] - first);
    return true;
}

void spate_show_end_with(struct spate_show *show, uint64_t counter, uint32_t parts)
{
    struct spate_piece pieces[SPATE_THRIFT_MOST_PARTS];
    for (uint32_t i = 0; i < parts; i++, show->fresh++) {
        pieces[i] = (struct spate_piece){show->fresh, 0};
        show->parts[show->fresh] =
            (struct spate_part_progress){.last_counter = counter, .next_id = 1, .rounds = 1};
    }
    fill(show, pieces, parts);
    show->pieces.end = show->end = show->lowest = show->fresh;
}

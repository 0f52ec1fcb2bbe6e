#include "proto/preview/edition.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "proto/preview/allotment.h"

enum {
    PIECES_FRAMING_BYTES = 8, /* what a Pieces frame adds to its labels and data */
    EDITION_NUMBER_BYTES = 2,
};

static const double USUAL_LOSS = 0.1;

enum spate_previews spate_order_previews(const struct spate_preview_order *order)
{
    return order->budget_bytes > 0 || order->budget_bpp > 0 ? SPATE_PREVIEWS_ONLY
                                                            : SPATE_PREVIEWS_FIRST;
}

/* Evenly over the range, and closely enough that no receiver falls between two. */
static struct spate_losses spread_losses(double least, double most)
{
    double range = most - least;
    struct spate_losses losses = {
        .count = (uint32_t)fmin(1 + ceil(range / 0.1 - 1e-6), SPATE_MAX_LOSSES)};
    for (uint32_t i = 0; i < losses.count; i++) {
        losses.loss[i] = most - range * i / fmax(losses.count - 1, 1);
        losses.weight[i] = 1.0 / losses.count;
    }
    return losses;
}

/* Only where receivers ask for what they lack may the losses be left unknown. */
static struct spate_losses losses_of(const struct spate_preview_source *source)
{
    const struct spate_preview_order *order = &source->order;
    if (source->offer->one_way || order->most_loss > 0) {
        return spread_losses(spate_preview_frame_loss(source, order->least_loss),
                             spate_preview_frame_loss(source, order->most_loss));
    }
    bool takes_requests =
        order->protection == SPATE_PROTECT_AUTO || order->protection == SPATE_PROTECT_FEEDBACK;
    return takes_requests ? (struct spate_losses){0} : spread_losses(0, USUAL_LOSS);
}

static int fail_for_want_of_room(const struct spate_allotment *allotment, struct spate_failure *err)
{
    return spate_fail(err, SPATE_FAULT_INVALID, "has no preview that fits in %" PRIu64 " bytes",
                      spate_max(allotment->budget_bytes, allotment->plan_bytes));
}

static int plan(struct spate_edition *edition, const uint8_t *stream,
                enum spate_protection protection, const struct spate_situation *situation)
{
    int result = edition->thrift.frames > 0
                     ? spate_thrift_plan(&edition->thrift, &edition->curve,
                                         !situation->has_feedback, &edition->plan)
                     : spate_plan_make(protection, situation, &edition->plan);
    if (result < 0) {
        return result;
    }
    uint32_t length = edition->curve.steps[edition->curve.count - 1].end;
    edition->scatter = spate_scatter_new(&edition->plan.shape, stream, length);
    return edition->scatter ? 0 : SPATE_PLAN_NO_MEMORY;
}

/* A layer ends with each part. */
static uint32_t thrifty_ladder(const struct spate_thrift *thrift, bool is_signed,
                               uint32_t targets[SPATE_MAX_STEPS])
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < thrift->parts; i++) {
        uint32_t framing_bytes = spate_stream_framing_bytes(count + 1, is_signed);
        if (thrift->ends[i] > framing_bytes + (count > 0 ? targets[count - 1] : 0)) {
            targets[count++] = thrift->ends[i] - framing_bytes;
        }
    }
    return count;
}

static int compose(struct spate_edition *edition, const struct spate_preview_source *source,
                   const struct spate_allotment *allotment, struct spate_failure *err)
{
    const struct spate_preview_order *order = &source->order;
    const struct spate_offer *offer = source->offer;
    uint32_t framing_bytes = PIECES_FRAMING_BYTES + edition->number * EDITION_NUMBER_BYTES;
    const struct spate_situation situation = {
        .curve = &edition->curve,
        .losses = losses_of(source),
        .budget_bytes = allotment->plan_bytes,
        .packet_bytes = offer->frame_bytes - framing_bytes,
        .overhead_bytes = SPATE_SENDER_SEAL_BYTES + framing_bytes + allotment->overhead_bytes,
        .shape_bytes = SPATE_SHAPE_WIRE_BYTES,
        .has_feedback = !offer->one_way,
    };
    uint32_t targets[SPATE_MAX_STEPS];
    uint32_t count = edition->thrift.frames > 0
                         ? thrifty_ladder(&edition->thrift, offer->is_signed, targets)
                         : spate_plan_ladder(situation.budget_bytes, &situation.losses, targets);
    if (count == 0) {
        return fail_for_want_of_room(allotment, err);
    }
    const struct spate_layer_order layering = {
        .file = source->file,
        .length = source->length,
        .most_points = allotment->most_points,
        .targets = targets,
        .count = count,
        .interrupted = source->interrupted,
    };
    struct spate_layered layered;
    if (spate_medium_of(order->medium)->encode(&layering, &layered, &edition->dimensions, err) <
        0) {
        return err->code;
    }
    uint8_t *stream = spate_stream_write(&layered, offer, source->key, &edition->curve);
    int result =
        stream ? plan(edition, stream, order->protection, &situation) : SPATE_PLAN_NO_MEMORY;
    free(stream);
    free(layered.bytes);
    if (result == SPATE_PLAN_NO_ROOM) {
        return fail_for_want_of_room(allotment, err);
    }
    return result < 0 ? spate_fail_memory(err) : 0;
}

int spate_edition_make(const struct spate_preview_source *source, uint32_t number,
                       struct spate_edition **edition, struct spate_failure *err)
{
    const struct spate_medium *medium = spate_medium_of(source->order.medium);
    uint64_t points = 0;
    if (medium->count_points(source->file, source->length, &points, err) < 0) {
        return err->code;
    }
    struct spate_allotment allotment = spate_allot(source, points, number);
    struct spate_edition *made = malloc(sizeof *made);
    if (made) {
        *made = (struct spate_edition){
            .number = number,
            .is_last = allotment.is_last,
            .budget_bytes = allotment.budget_bytes,
            .allowance_bytes = allotment.allowance_bytes,
            .heralds = allotment.heralds,
            .thrift = allotment.thrift,
        };
    }
    int result = made ? compose(made, source, &allotment, err) : spate_fail_memory(err);
    if (result < 0) {
        spate_edition_free(made);
        return result;
    }
    *edition = made;
    return 0;
}

void spate_edition_free(struct spate_edition *edition)
{
    if (edition) {
        spate_scatter_free(edition->scatter);
        spate_plan_free(&edition->plan);
        free(edition);
    }
}

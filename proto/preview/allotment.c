#include "proto/preview/allotment.h"

#include <math.h>

enum {
    FIRST_EDITION_BYTES = 24000,
    LEAST_PREVIEW_BYTES = 3000,
    MOST_PREVIEW_BYTES =
        200000, /* which is 2 bits for each pixel of a picture that is quick to code */

    HERALD_FRAMING_BYTES = 20, /* the frame, and an Edition without its shape */
    CREDENTIAL_BYTES = 2 + SPATE_SIGNER_BYTES + 3 + SPATE_SIGNATURE_BYTES,
    MOST_HERALDS = 24,
    THRIFTY_SHAPE_SAVING = SPATE_SHAPE_WIRE_BYTES - 4, /* it has two sizes of part at most */
    REPLY_BYTES = 56,
};

/* Of the original's size. The last leaves room for the announcements' growth within 15%. */
static const double PLANNED_SHARE = 0.1;
static const double ALLOWED_SHARE = 0.14;

static const double HERALD_RISK = 0.002; /* that the worst receiver hears none in time */
static const double HERALDS_SHARE = 0.2;
static const double FEEDBACK_HERALDS_SHARE = 0.04;

static uint64_t herald_bytes(const struct spate_offer *offer)
{
    struct spate_offer copy = *offer;
    Spate__Wire__Offer wire;
    spate_offer_to_wire(&copy, &wire);
    uint64_t bytes = spate__wire__offer__get_packed_size(&wire) + HERALD_FRAMING_BYTES +
                     SPATE_SHAPE_WIRE_BYTES + (offer->is_signed ? CREDENTIAL_BYTES : 0);
    uint64_t frames = bytes <= offer->frame_bytes ? 1 : 2 + offer->is_signed;
    return bytes + frames * SPATE_SENDER_SEAL_BYTES;
}

static uint32_t count_heralds(double loss, uint64_t bytes, uint64_t each_bytes)
{
    double wanted = loss > HERALD_RISK ? ceil(log(HERALD_RISK) / log(loss)) : 2;
    double affordable = HERALDS_SHARE * (double)bytes / (double)each_bytes;
    return (uint32_t)spate_clamp(fmin(wanted, affordable), 1, MOST_HERALDS);
}

static struct spate_allotment beside_original(const struct spate_offer *offer, double loss,
                                              uint64_t most_points)
{
    double bytes = spate_clamp(PLANNED_SHARE * (double)offer->total_bytes, LEAST_PREVIEW_BYTES,
                               MOST_PREVIEW_BYTES);
    return (struct spate_allotment){
        .is_last = true,
        .allowance_bytes = (uint64_t)(bytes * ALLOWED_SHARE / PLANNED_SHARE),
        .plan_bytes = (uint64_t)bytes,
        .heralds = offer->one_way ? count_heralds(loss, (uint64_t)bytes, herald_bytes(offer)) : 0,
        .most_points = most_points,
    };
}

/* Takes from an edition's bytes what is said about it. */
static void leave_room_to_announce(struct spate_allotment *allotment, uint64_t bytes, double loss,
                                   const struct spate_offer *offer)
{
    uint64_t each_bytes = herald_bytes(offer) + allotment->overhead_bytes;
    uint64_t spoken_bytes = 3 * each_bytes + (uint64_t)(FEEDBACK_HERALDS_SHARE * (double)bytes);
    if (offer->one_way) {
        allotment->heralds = count_heralds(loss, bytes, each_bytes);
        /* Packets may be a quarter of the size that they could be. */
        spoken_bytes = each_bytes * (allotment->heralds +
                                     4 * bytes / offer->frame_bytes / SPATE_PIECES_TO_ANNOUNCE);
    }
    allotment->allowance_bytes = bytes;
    allotment->plan_bytes = spate_excess(bytes, spoken_bytes);
}

double spate_preview_frame_loss(const struct spate_preview_source *source, double loss)
{
    if (source->link.kind == SPATE_LINK_PLAIN || !source->offer->one_way) {
        return loss;
    }
    return spate_link_frame_loss(spate_link_frame_slices(&source->link, source->offer), loss);
}

/* One announcement goes before the pieces, or with feedback shares their first frame. */
static struct spate_thrift try_thrift(const struct spate_preview_source *source, uint64_t bytes)
{
    const struct spate_offer *offer = source->offer;
    if (source->order.protection != SPATE_PROTECT_AUTO ||
        (offer->one_way && source->order.most_loss > 0)) {
        return (struct spate_thrift){0};
    }
    if (!offer->one_way) {
        double reply_bytes = REPLY_BYTES + (offer->is_signed ? 2 + SPATE_SIGNATURE_BYTES : 0);
        return spate_thrift_cut(
            &source->link, offer,
            spate_excess(bytes, (uint64_t)(reply_bytes / source->link.information)));
    }
    uint64_t sealed_bytes = herald_bytes(offer) - THRIFTY_SHAPE_SAVING;
    struct spate_sending herald =
        spate_link_blind_sending(&source->link, (uint32_t)sealed_bytes, SPATE_HERALD_FAILURE);
    return spate_thrift_cut(&source->link, offer,
                            spate_excess(bytes, spate_sending_bytes(&herald)));
}

struct spate_allotment spate_allot(const struct spate_preview_source *source, uint64_t points,
                                   uint32_t number)
{
    const struct spate_preview_order *order = &source->order;
    const struct spate_offer *offer = source->offer;
    const struct spate_medium *medium = spate_medium_of(order->medium);
    double most_loss = spate_preview_frame_loss(source, order->most_loss);
    if (offer->previews != SPATE_PREVIEWS_ONLY) {
        return beside_original(offer, most_loss, medium->effort(points, 0, 0).most_points);
    }
    double asked = order->budget_bytes > 0 ? (double)order->budget_bytes
                                           : order->budget_bpp * (double)points / 8;
    struct spate_allotment allotment = {
        .budget_bytes = (uint64_t)spate_clamp(asked, 1, SPATE_MAX_BUDGET_BYTES)};
    uint64_t bytes = spate_excess(allotment.budget_bytes, SPATE_BUDGET_CLOSES * SPATE_CLOSE_BYTES);
    if (source->link.kind != SPATE_LINK_PLAIN) {
        struct spate_link_price price = spate_link_price_of(&source->link, offer);
        bytes = spate_excess(allotment.budget_bytes, source->spent_bytes);
        allotment.thrift = try_thrift(source, bytes);
        allotment.overhead_bytes = price.extra_bytes;
        bytes = (uint64_t)(price.rate * (double)bytes);
    }
    struct spate_effort effort = medium->effort(points, bytes, 0);
    uint64_t first_bytes = spate_min(FIRST_EDITION_BYTES, bytes / 16);

    allotment.is_last = !effort.is_too_slow || number > 0;
    if (number > 0) {
        bytes = spate_excess(bytes, first_bytes);
        effort = medium->effort(points, bytes, number);
        /* Each second takes an announcement. */
        bytes = spate_excess(bytes, effort.seconds * herald_bytes(offer));
    } else if (effort.is_too_slow) {
        bytes = first_bytes;
    }
    allotment.most_points = effort.most_points;
    leave_room_to_announce(&allotment, bytes, most_loss, offer);
    allotment.heralds = allotment.thrift.frames > 0 ? offer->one_way : allotment.heralds;
    return allotment;
}

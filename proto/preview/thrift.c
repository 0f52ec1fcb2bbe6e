#include "proto/preview/thrift.h"

#include <math.h>
#include <stdlib.h>

enum {
    GRAIN = SPATE_SYMBOL_ALIGN,
    FRAMING_BYTES = SPATE_SENDER_SEAL_BYTES + 9, /* around one piece */
    MOST_FRAMES = 16,
    SHORTEST_PART = 8 * GRAIN,
    SHORT_PARTS = 4,
};

/* With feedback the link is known only from an invitation. The long parts fit even if it is so many
 * standard errors worse, and each short part stands for so many. */
static const double CAUTION = 3;
static const double SHORT_PART_DOUBTS = 1.3;
static const double LEAST_SHORT_SHARE = 0.005;
static const double MOST_SHORT_SHARE = 0.1;
static const double LAST_FAILURE = 0.02; /* of the last frame, which gets no increment */
static const double USUAL_FAILURE = 0.2; /* gives about the mean length, with increments */

/* One-way, the expected loss to each frame's failure. */
static const double RISKED_DB = 0.005;
static const double PREVIEW_DB = 18;
static const double DOUBLING_DB = 3;

double spate_thrift_failure(uint32_t frames, uint32_t frame)
{
    return RISKED_DB / (frame == 0 ? PREVIEW_DB : DOUBLING_DB * log2((double)frames / frame));
}

static uint64_t cost_of(const struct spate_link_terms *link, bool one_way, uint32_t frames,
                        uint32_t part_bytes)
{
    uint64_t bytes = 0;
    for (uint32_t i = 0; i < frames; i++) {
        double failure = i + 1 < frames ? USUAL_FAILURE : LAST_FAILURE;
        struct spate_sending sending = spate_link_blind_sending(
            link, part_bytes + FRAMING_BYTES, one_way ? spate_thrift_failure(frames, i) : failure);
        bytes += spate_sending_bytes(&sending);
    }
    return bytes;
}

/* The longest, up to `most`, of which so many fit. */
static uint32_t part_for(const struct spate_link_terms *link, bool one_way, uint32_t frames,
                         uint32_t most, uint64_t bytes)
{
    uint32_t low = 0;
    uint32_t high = most / GRAIN;
    while (low < high) {
        uint32_t middle = (low + high + 1) / 2;
        if (cost_of(link, one_way, frames, middle * GRAIN) <= bytes) {
            low = middle;
        } else {
            high = middle - 1;
        }
    }
    return low * GRAIN;
}

static uint32_t in_grains(double bytes)
{
    return GRAIN * (uint32_t)fmax(round(bytes / GRAIN), 1);
}

static void add_part(struct spate_thrift *thrift, uint32_t bytes)
{
    thrift->ends[thrift->parts] = bytes + (thrift->parts > 0 ? thrift->ends[thrift->parts - 1] : 0);
    thrift->parts++;
}

/* The last long part is halved, in case lost datagrams leave no room for all of it. */
static struct spate_thrift lay_out(uint32_t frames, uint32_t part_bytes, uint32_t short_bytes,
                                   uint32_t likely_bytes)
{
    struct spate_thrift thrift = {.frames = frames, .likely_bytes = likely_bytes};
    for (uint32_t i = 0; i + 1 < frames; i++) {
        add_part(&thrift, part_bytes);
    }
    uint32_t half_bytes = short_bytes > 0 ? in_grains(part_bytes / 2.0) : 0;
    add_part(&thrift, part_bytes - half_bytes);
    for (uint32_t i = 0; short_bytes > 0 && i <= SHORT_PARTS; i++) {
        add_part(&thrift, i == 0 ? half_bytes : short_bytes);
    }
    return thrift;
}

struct spate_thrift spate_thrift_cut(const struct spate_link_terms *link,
                                     const struct spate_offer *offer, uint64_t bytes)
{
    uint32_t most = offer->symbol_bytes - (offer->one_way ? 0 : SPATE_THRIFT_REPLY_ROOM);
    double share =
        spate_clamp(link->doubt / link->information, LEAST_SHORT_SHARE, MOST_SHORT_SHARE);
    for (uint32_t frames = 2; frames <= MOST_FRAMES; frames++) {
        uint32_t part_bytes = part_for(link, offer->one_way, frames, most, bytes);
        uint32_t likely_bytes = frames * part_bytes;
        if (part_bytes < SHORTEST_PART) {
            break;
        }
        if (offer->one_way && part_bytes < most) {
            return lay_out(frames, part_bytes, 0, likely_bytes);
        }
        uint32_t short_bytes = in_grains(SHORT_PART_DOUBTS * share * likely_bytes);
        part_bytes = in_grains(part_bytes * (1 - CAUTION * share));
        if (!offer->one_way && part_bytes + SHORT_PARTS * short_bytes < most) {
            return lay_out(frames, part_bytes, short_bytes, likely_bytes);
        }
    }
    return (struct spate_thrift){0};
}

static void add_to_shape(struct spate_shape *shape, uint32_t bytes)
{
    uint32_t *next = shape->numbers + shape->count;
    if (shape->count > 0 && next[-1] == bytes / GRAIN) {
        next[-3]++;
        return;
    }
    next[0] = 1;
    next[1] = 1;
    next[2] = bytes / GRAIN;
    shape->count += 3;
}

static bool list_packets(struct spate_plan *plan, uint32_t parts)
{
    plan->pieces = calloc(MOST_FRAMES, sizeof *plan->pieces);
    plan->packet_ends = calloc(MOST_FRAMES, sizeof *plan->packet_ends);
    if (!plan->pieces || !plan->packet_ends) {
        return false;
    }
    for (; plan->packets < parts; plan->packets++) {
        plan->pieces[plan->packets].part = plan->packets;
        plan->packet_ends[plan->packets] = plan->packets + 1;
    }
    return true;
}

/* Layers fall short of their targets. That wastes nothing but in the last frame, so its parts end
 * where they do. A preview that is exact in fewer bytes has fewer frames. */
static void fit_to_layers(struct spate_thrift *thrift, const struct spate_curve *curve,
                          bool one_way)
{
    uint32_t length =
        spate_min32(curve->steps[curve->count - 1].end, thrift->ends[thrift->parts - 1]);
    uint32_t parts = thrift->frames - 1;
    while (parts > 0 && thrift->ends[parts - 1] >= length) {
        parts--;
    }
    thrift->frames = parts + 1;
    uint32_t at = parts > 0 ? thrift->ends[parts - 1] : 0;
    for (uint32_t i = one_way ? curve->count - 1 : 0; i < curve->count; i++) {
        uint32_t end = spate_round_up_to_grain(spate_min32(curve->steps[i].end, length));
        if (end > at) {
            thrift->ends[parts++] = at = end;
        }
    }
    thrift->parts = parts;
}

int spate_thrift_plan(struct spate_thrift *thrift, const struct spate_curve *curve, bool one_way,
                      struct spate_plan *plan)
{
    if (curve->steps[0].end > thrift->likely_bytes) {
        return SPATE_PLAN_NO_ROOM;
    }
    *plan = (struct spate_plan){
        .protection = one_way ? SPATE_PROTECT_PROGRESSIVE : SPATE_PROTECT_FEEDBACK,
        .expected_db = spate_curve_at(curve, thrift->likely_bytes),
    };
    fit_to_layers(thrift, curve, one_way);
    for (uint32_t i = 0; i < thrift->parts; i++) {
        add_to_shape(&plan->shape, thrift->ends[i] - (i > 0 ? thrift->ends[i - 1] : 0));
    }
    return !one_way || list_packets(plan, thrift->parts) ? 0 : SPATE_PLAN_NO_MEMORY;
}

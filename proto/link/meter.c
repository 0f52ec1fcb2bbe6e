#include "proto/link/meter.h"

#include <math.h>

#include "codec/soft/bpsk.h"
#include "proto/link/sending.h"
#include "proto/quantity.h"

/* What each slice leaves of those before it. */
static const double KEPT = 1 - 1.0 / 64;
static const double LABELS_KEPT = 1 - 1.0 / 8;
static const double TOLD_KEPT = 1 - 1.0 / 1024;
static const double SCALE_KEPT = 1 - 1.0 / 16;

/* In standard deviations. */
static const double SUDDEN = 5;
static const double POOR_SLICE = 1.5;
static const double POOR_ESTIMATE = 1.5;

enum { SCALE_LIFE = 256 }; /* slices; a modem may have changed its gain */

static void add(struct spate_flip_count *count, double kept, double bits, double flips)
{
    *count = (struct spate_flip_count){kept * count->bits + bits, kept * count->flips + flips};
}

static double decoded_ber(const struct spate_meter *meter)
{
    return fmin((meter->decoded.flips + 0.5) / (meter->decoded.bits + 1), 0.5);
}

double spate_meter_steady_ber(const struct spate_meter *meter)
{
    return meter->told.flips / meter->told.bits;
}

double spate_meter_doubt(const struct spate_meter *meter)
{
    return sqrt(meter->decoded.flips + 1) / (meter->decoded.bits + 1);
}

static double ber_variance(const struct spate_meter *meter)
{
    return meter->excess > 0 ? meter->excess / meter->excess_weight : 0;
}

/* How much of a sample's departure from the mean is its slice's own, and not chance. */
static double own_share(const struct spate_meter *meter, double bits)
{
    double ber = decoded_ber(meter);
    return ber_variance(meter) / (ber_variance(meter) + ber * (1 - ber) / bits);
}

double spate_meter_slice_ber(const struct spate_meter *meter, struct spate_flip_count label)
{
    double ber = decoded_ber(meter);
    ber += own_share(meter, label.bits) * (label.flips / label.bits - ber);
    return spate_clamp(ber, decoded_ber(meter) / 16, 0.5);
}

/* Short slices vary more than those that the outlook is for. */
static void observe(struct spate_meter *meter, const struct spate_slice *slice, double information)
{
    if (2 * slice->bytes < meter->longest_slice && meter->observations > 0) {
        return;
    }
    spate_outlook_observe(&meter->outlook, information);
    meter->observations++;
    meter->soft_count = KEPT * meter->soft_count + 1;
    meter->soft_sum = KEPT * meter->soft_sum + information;
    meter->soft_squares = KEPT * meter->soft_squares + information * information;
}

/* When a link has turned much worse nothing decodes, and only the labels can say so. */
static bool has_worsened(const struct spate_meter *meter)
{
    const struct spate_flip_count *labels = &meter->labels;
    double expected = labels->bits * (decoded_ber(meter) + spate_meter_doubt(meter));
    double variance = expected + ber_variance(meter) * labels->bits * labels->bits / 4;
    return labels->flips > expected + SUDDEN * sqrt(variance + 1);
}

void spate_meter_hear(struct spate_meter *meter, const struct spate_heard_slice *heard,
                      double information)
{
    meter->is_soft = heard->is_soft;
    meter->unconfirmed += meter->unconfirmed < SCALE_LIFE;
    if (heard->is_soft) {
        observe(meter, &heard->slice, information);
        return;
    }
    add(&meter->labels, LABELS_KEPT, 8.0 * heard->slice.label_bytes, heard->label_errors);
    if (has_worsened(meter)) {
        meter->decoded = meter->labels;
        meter->outlook = (struct spate_outlook){0};
        meter->observations = 0;
        observe(meter, &heard->slice, spate_meter_information(meter));
    }
}

void spate_meter_learn(struct spate_meter *meter, const struct spate_slice *slice, uint32_t flips)
{
    double bits = 8.0 * slice->bytes;
    double ber = decoded_ber(meter);
    if (meter->decoded.bits > 0) {
        double surprise = flips - bits * ber;
        double by_chance = bits * ber * (1 - ber) * (1 + bits / meter->decoded.bits);
        double weight = meter->decoded.bits / (meter->decoded.bits + bits);
        meter->excess = KEPT * meter->excess + weight * (surprise * surprise - by_chance);
        meter->excess_weight = KEPT * meter->excess_weight + bits * bits;
    }
    add(&meter->decoded, KEPT, bits, flips);
    add(&meter->told, TOLD_KEPT, bits, flips);
    meter->longest_slice = (uint32_t)spate_max(meter->longest_slice, slice->bytes);
    meter->longest_datagram =
        (uint32_t)spate_max(meter->longest_datagram, slice->bytes + slice->label_bytes);
    if (!meter->is_soft) {
        /* The decoder's model allows for chance, so that must not be counted again. */
        ber = decoded_ber(meter);
        ber += sqrt(own_share(meter, bits)) * (flips / bits - ber);
        observe(meter, slice, spate_flip_capacity(fmin(ber, 0.5)));
    }
}

void spate_meter_calibrate(struct spate_meter *meter, double scale, double weight)
{
    double kept = meter->unconfirmed < SCALE_LIFE ? SCALE_KEPT : 0;
    meter->scale_sum = kept * meter->scale_sum + weight * scale;
    meter->scale_weight = kept * meter->scale_weight + weight;
    meter->unconfirmed = 0;
}

double spate_meter_scale(const struct spate_meter *meter)
{
    /* The weight is the inverse of the scale's relative variance. */
    bool is_known = meter->scale_weight > 100 && meter->unconfirmed < SCALE_LIFE;
    return is_known ? meter->scale_sum / meter->scale_weight : 0;
}

double spate_meter_information(const struct spate_meter *meter)
{
    return meter->is_soft ? meter->soft_sum / meter->soft_count
                          : spate_flip_capacity(decoded_ber(meter));
}

uint32_t spate_meter_level(const struct spate_meter *meter)
{
    double ber = decoded_ber(meter) + POOR_ESTIMATE * spate_meter_doubt(meter);
    if (!meter->is_soft) {
        ber += POOR_SLICE * sqrt(ber_variance(meter));
        return spate_level_of(spate_flip_capacity(fmin(ber, 0.5)));
    }
    double mean = spate_meter_information(meter);
    double variance = fmax(meter->soft_squares / meter->soft_count - mean * mean, 0);
    return spate_level_of(mean - POOR_SLICE * sqrt(variance) -
                          POOR_ESTIMATE / sqrt(meter->decoded.bits + 1));
}

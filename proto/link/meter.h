/* Measures the link from one speaker. A label tells a little as soon as it arrives. A codeword that
 * has decoded tells exactly what became of each of its bits. */
#ifndef SPATE_PROTO_LINK_METER_H
#define SPATE_PROTO_LINK_METER_H

#include "codec/harq/outlook.h"
#include "proto/link/slice.h"

/* The counts are fractional, since old ones fade. */
struct spate_flip_count {
    double bits;
    double flips;
};

/* All zero knows nothing. */
struct spate_meter {
    struct spate_flip_count decoded;
    struct spate_flip_count told;   /* the same for people: longer, and never started afresh */
    struct spate_flip_count labels; /* the last few */
    /* Their ratio is the variance of the slices' error rates, beyond what chance gives. */
    double excess, excess_weight;

    bool is_soft;
    double soft_count, soft_sum, soft_squares; /* of the information in soft slices */
    double scale_sum, scale_weight;
    uint32_t unconfirmed; /* slices since the scale was last put to the test */

    uint32_t longest_slice; /* that was part of an authentic frame */
    uint32_t longest_datagram;
    struct spate_outlook outlook;
    uint64_t observations; /* in that; 0 again after a sudden change */
};

/* Takes each slice as it arrives. `information` is that of a soft one's bits, on average. */
void spate_meter_hear(struct spate_meter *meter, const struct spate_heard_slice *heard,
                      double information);

/* Takes each slice of an authentic frame. */
void spate_meter_learn(struct spate_meter *meter, const struct spate_slice *slice, uint32_t flips);

/* Takes a scale that would have been right, and how much that says. */
void spate_meter_calibrate(struct spate_meter *meter, double scale, double weight);

/* The nats in a step of the modem's soft values; 0 if that is not known. */
double spate_meter_scale(const struct spate_meter *meter);

/* Over the last thousand slices or so. */
double spate_meter_steady_ber(const struct spate_meter *meter);

/* The standard error of the first. */
double spate_meter_doubt(const struct spate_meter *meter);

/* The likeliest error rate of a hard slice with such a label. */
double spate_meter_slice_ber(const struct spate_meter *meter, struct spate_flip_count label);

/* In each bit, on average. */
double spate_meter_information(const struct spate_meter *meter);

uint32_t spate_meter_level(const struct spate_meter *meter);

#endif

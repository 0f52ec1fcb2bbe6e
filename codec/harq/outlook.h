/* What a receiver expects of the next datagrams, from how much information the recent ones held. */
#ifndef SPATE_CODEC_HARQ_OUTLOOK_H
#define SPATE_CODEC_HARQ_OUTLOOK_H

#include <stdint.h>

#define SPATE_OUTLOOK_BANDS 16U
#define SPATE_OUTLOOK_DRAWS 16U

/* A distribution of information for each bit, from 0 to 1. A band keeps the mean and the variance
 * of what falls in it, so a steady channel is not blurred. */
struct spate_outlook_bands {
    struct spate_outlook_band {
        double weight, sum, squares;
    } band[SPATE_OUTLOOK_BANDS];
};

/* All zeros at first, which expects half a bit in each. It remembers about 128 datagrams. */
struct spate_outlook {
    struct spate_outlook_bands recent;
    double last;
    double steps;    /* the sum of the squared changes from one datagram to the next */
    double handicap; /* the share of information that words have needed beyond their model */
};

/* Call it for each datagram in order, with its mutual information for each bit: 0 if it was lost.
 */
void spate_outlook_observe(struct spate_outlook *outlook, double information);

/* For many questions about one outlook. A fade or a burst is one draw from the distribution. */
struct spate_outlook_forecast {
    double draw_bits;
    uint32_t known;
    struct spate_outlook_bands mean_of[SPATE_OUTLOOK_DRAWS]; /* one draw, two, and so on */
};

void spate_outlook_forecast(const struct spate_outlook *outlook, uint32_t datagram_bits,
                            struct spate_outlook_forecast *forecast);

/* The chance that so many bits bring less information than a need, which is normally distributed.
 */
double spate_outlook_shortfall(struct spate_outlook_forecast *forecast, uint32_t bits, double need,
                               double deviation);

#endif

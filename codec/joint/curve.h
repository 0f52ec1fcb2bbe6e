/* What a bit still doubts once its checks have spoken, if their messages are taken to be Gaussian.
 * A linear programme can then follow decoding by one number. What the bit knows by itself, from a
 * prior or a channel that flips, is kept exact. */
#ifndef SPATE_CODEC_JOINT_CURVE_H
#define SPATE_CODEC_JOINT_CURVE_H

#define SPATE_DOUBT_POINTS 97U

enum spate_doubt_measure {
    SPATE_DOUBT_LEANING,     /* 1 - E tanh(LLR / 2), whose complements multiply at a check */
    SPATE_DOUBT_INFORMATION, /* 1 - the mutual information */
};

struct spate_doubt_curve {
    double logs[SPATE_DOUBT_POINTS];
};

/* For a bit that was seen twice, flipped with these chances. A chance of 0.5 says nothing. */
void spate_doubt_curve_init(struct spate_doubt_curve *curve, enum spate_doubt_measure measure,
                            double flips, double other_flips);

/* `mean` is that of the sum of the Gaussian LLRs, and half of its variance. */
double spate_doubt_at(const struct spate_doubt_curve *curve, double mean);

/* The inverse. */
double spate_doubt_mean(const struct spate_doubt_curve *curve, double doubt);

#endif

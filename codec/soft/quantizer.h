/* Quantizers for what a BPSK receiver hears (Liveris 2004). They are symmetric about zero, so only
 * the positive half is kept, from the middle outward. The signal's amplitude is 1. */
#ifndef SPATE_CODEC_SOFT_QUANTIZER_H
#define SPATE_CODEC_SOFT_QUANTIZER_H

#define SPATE_QUANTIZER_MAX_BITS 5U
#define SPATE_QUANTIZER_MAX_CELLS (1U << (SPATE_QUANTIZER_MAX_BITS - 1))

/* An SNR beyond these is designed for as the nearer one. */
#define SPATE_QUANTIZER_MIN_SNR_DB (-20)
#define SPATE_QUANTIZER_MAX_SNR_DB 15

enum spate_quantizer_goal {
    SPATE_QUANTIZE_INFORMATION,   /* the most mutual information */
    SPATE_QUANTIZE_CUTOFF_RATE,   /* the highest cutoff rate */
    SPATE_QUANTIZE_SQUARED_ERROR, /* the least error, with each cell read as its centroid */
    SPATE_QUANTIZE_FIXED,         /* a step of 0.35 sqrt(N0) at 3 bits, with no search */
};

struct spate_quantizer {
    unsigned bits;
    unsigned cells; /* on each side */
    double sigma;
    double edges[SPATE_QUANTIZER_MAX_CELLS]; /* where each cell starts; the first at 0 */
    double llrs[SPATE_QUANTIZER_MAX_CELLS];  /* what it tells the decoder, in nats */
};

/* Both take 1 to SPATE_QUANTIZER_MAX_BITS bits. The first has cells of one width, and costs a
 * microsecond with the fixed step or tens with a search. The second then moves each edge to its
 * best place, which costs up to milliseconds; it leaves the fixed step as it is. */
struct spate_quantizer spate_quantizer_uniform(enum spate_quantizer_goal goal, unsigned bits,
                                               double snr_db);
struct spate_quantizer spate_quantizer_nonuniform(enum spate_quantizer_goal goal, unsigned bits,
                                                  double snr_db);

/* The LLR of the cell that holds what was heard. */
double spate_quantizer_llr(const struct spate_quantizer *quantizer, double heard);

/* The first two are in bits per bit. */
double spate_quantizer_information(const struct spate_quantizer *quantizer);
double spate_quantizer_cutoff_rate(const struct spate_quantizer *quantizer);
double spate_quantizer_squared_error(const struct spate_quantizer *quantizer);

#endif

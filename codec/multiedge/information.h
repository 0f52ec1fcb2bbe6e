/* What a log-likelihood ratio tells of its bit, if it is Gaussian with a variance of twice its
 * mean. These are the J function of EXIT charts and its inverse, as a closed-form fit. */
#ifndef SPATE_CODEC_MULTIEDGE_INFORMATION_H
#define SPATE_CODEC_MULTIEDGE_INFORMATION_H

/* In bits, from 0 to 1. */
double spate_llr_information(double sigma);

/* Finite even for a whole bit, so that results can be added and taken away again. */
double spate_llr_sigma(double information);

#endif

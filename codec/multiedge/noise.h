/* A channel, as the analysis sees it. A message's *strength* is the measure of it that adds up at a
 * node: its variance on a Gaussian channel, and minus the log of its erasure rate on the other.
 * A check adds the strengths of what is not known. So one recursion serves both channels. */
#ifndef SPATE_CODEC_MULTIEDGE_NOISE_H
#define SPATE_CODEC_MULTIEDGE_NOISE_H

struct spate_noise {
    enum spate_noise_kind { SPATE_NOISE_ERASURES, SPATE_NOISE_GAUSSIAN } kind;
    double level; /* the share that is lost, or the variance under signals of +1 and -1 */
};

struct spate_noise spate_noise_erasures(double loss);
struct spate_noise spate_noise_gaussian(double eb_n0_db, double rate);

/* Of what the channel itself gives. */
double spate_noise_strength(struct spate_noise noise);

/* Each undoes the other. */
double spate_strength_of(struct spate_noise noise, double information);
double spate_information_of(struct spate_noise noise, double strength);

#endif

/* BPSK under Gaussian noise, heard as one of three levels: a 0, a 1, or too weak to tell. */
#ifndef SPATE_CODEC_FEEDBACK_SLICER_H
#define SPATE_CODEC_FEEDBACK_SLICER_H

#include "codec/random.h"

#define SPATE_SLICER_LEVELS 3U

struct spate_slicer {
    double edge; /* what is heard within this of 0 is erased; the signal is 1 */
    double correct, erased, wrong;
};

struct spate_slicer spate_slicer_at(double snr_db, double edge);

/* With the edge that gives the highest capacity. */
struct spate_slicer spate_slicer_best(double snr_db);

double spate_slicer_capacity(const struct spate_slicer *slicer);

/* A vote is what is heard: 1 for a 0, -1 for a 1, and 0 for neither. */
static inline int spate_slicer_vote(const struct spate_slicer *slicer, uint32_t bit,
                                    struct spate_random *random)
{
    double luck = spate_random_unit(random);
    int agrees = (luck >= slicer->wrong + slicer->erased) - (luck < slicer->wrong);
    return bit ? -agrees : agrees;
}

static inline double spate_slicer_chance(const struct spate_slicer *slicer, uint32_t bit, int vote)
{
    if (vote == 0) {
        return slicer->erased;
    }
    return (vote < 0) == bit ? slicer->correct : slicer->wrong;
}

#endif

/* Learns how a copy differs from how many of its parities are wrong. */
#ifndef SPATE_CODEC_SYNDROME_SURVEY_H
#define SPATE_CODEC_SYNDROME_SURVEY_H

#include "codec/syndrome/difference.h"
#include "codec/syndrome/words.h"

#define SPATE_SURVEY_OCTAVES 17U

/* 64 parities, each over `width` bits, of which there are fewer than 2^SPATE_SURVEY_OCTAVES. */
struct spate_sounding {
    uint32_t width;
    double trust; /* as in checks.h */
    uint64_t odd; /* the lanes in which the first copy has an odd number of errors */
    uint64_t disputed_once, disputed_twice; /* those with at least so many disputed bits */
    uint64_t disputed_odd;
};

static inline void spate_sounding_dispute(struct spate_sounding *sounding, uint64_t lanes)
{
    sounding->disputed_twice |= sounding->disputed_once & lanes;
    sounding->disputed_once |= lanes;
    sounding->disputed_odd ^= lanes;
}

/* Parities of about one width. The last three are sums over them. */
struct spate_parity_count {
    double all, odd, width, trust;
};

/* All zero is empty. */
struct spate_survey {
    struct spate_parity_count agreed[SPATE_SURVEY_OCTAVES];     /* with no disputed bit */
    struct spate_parity_count lone[SPATE_SURVEY_OCTAVES];       /* with one */
    struct spate_parity_count neighbours[SPATE_SURVEY_OCTAVES]; /* sums of two lanes side by side */
    struct spate_parity_count copies[2][SPATE_SURVEY_OCTAVES];  /* all, for each copy alone */
};

void spate_survey_add(struct spate_survey *survey, const struct spate_sounding *sounding);

/* The likeliest difference, given the share of bits that are disputed. Parities that are too wide
 * tell only a least rate of flips, and the answer is then not far above that. */
struct spate_difference spate_survey_result(const struct spate_survey *survey, double disputed);

/* The field `clumped`, where neighbouring lanes are parities of neighbouring bits. */
double spate_survey_clumped(const struct spate_survey *survey, double flips);

#endif

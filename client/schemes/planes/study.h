/* What `spate sim multilevel` and `spate sim dpcm` do with a signal once it is quantized. */
#ifndef SPATE_SCHEMES_PLANES_STUDY_H
#define SPATE_SCHEMES_PLANES_STUDY_H

#include "client/schemes/planes/schemes.h"

enum { DESIGN_SPATE, DESIGN_PUBLISHED, DESIGN_SEPARATE };
extern const char *const planes_designs[], *const planes_views[];

struct study_settings {
    uint32_t design, view;
    double plan_for;
    struct series levels; /* of the channel that it meets */
    double rate;
};

/* For a `struct settings` that has those as `study`. */
/* clang-format off */
#define STUDY_PARAMETERS                                                                           \
    {"--design", "NAME", "that of spate encode, the thesis's, or its rival", "spate",              \
     SETTING(study.design), .choices = planes_designs},                                            \
    {"--rate", "RATE", "of the separate design's turbo code", "0.7", SETTING(study.rate),          \
     RANGE(NUMBER, 0.34, 0.95)},                                                                   \
    {"--show", "WHAT", "the outcome, each plane's rate, or the odds of each bit", "outcome",       \
     SETTING(study.view), .choices = planes_views}

/* They follow the channel's level and the quality. */
#define STUDY_FIGURES                                                                              \
    {"plane", "bit plane, from the highest", .kind = FIGURE_KEY},                                  \
    {"bits", "an index's highest bits", .kind = FIGURE_KEY},                                       \
    {"exact", "blocks that come out exactly", FIGURE_PROPORTION, 1, .is_share = true},             \
    {"first_plane", "blocks whose first plane does", FIGURE_PROPORTION, 1, .is_share = true},      \
    {"entropy", "bits for each index", FIGURE_EXACT, .decimals = 3},                               \
    {"bound", "the highest code rate that could work", FIGURE_EXACT, .decimals = 3},               \
    {"used", "the code rate: indices over indices and bits sent", FIGURE_EXACT, .decimals = 3},    \
    {"eta_bound", "the most samples that a bit could carry", FIGURE_EXACT, .decimals = 3},         \
    {"eta_planes", "samples for each bit of the planes", FIGURE_EXACT, .decimals = 3},             \
    {"eta", "samples for each bit, side information included", FIGURE_EXACT, .decimals = 3},       \
    {"share", "indices that start with these bits", FIGURE_EXACT, .decimals = 5},                  \
    {"zero", "the chance that the next is 0", FIGURE_EXACT, .decimals = 3}
/* clang-format on */

struct study {
    const struct study_settings *settings;
    enum spate_joint_noise noise;
    double samples; /* of the original */
    uint32_t block_count;
    const struct spate_quantized *blocks;

    /* For the thesis's designs: fits the model, and sets the codes. */
    void (*publish)(const struct study *study, const struct spate_quantized *block,
                    struct spate_planes_side *side);

    /* The quality in dB of the blocks' values and hints, end to end, or NAN when memory is short.
     */
    double (*judge)(const struct study *study, const float *values, const int8_t *hints);
    const void *context;
};

/* Parity alone at this code rate, punctured at random, with a share `split` from the first code. */
struct spate_plane_code study_code(const struct spate_index_model *model, uint32_t plane,
                                   uint32_t feedback, uint32_t generator, double rate,
                                   double split);

int study_run(struct lab *lab, const struct study *study, struct spate_failure *err);

#endif

#include <math.h>

#include "codec/soft/bpsk.h"
#include "codec/syndrome/coder.h"
#include "codec/syndrome/need.h"
#include "codec/syndrome/propagate.h"
#include "codec/syndrome/survey.h"

/* An increment adds at least so many rows, and this share of those in hand. */
static const double LEAST_ROWS = 2;
static const double LEAST_GROWTH = 0.03;

struct verdict {
    enum spate_mend_result result;
    double more_rows;
};

static double disputed_share(const struct spate_checks *checks)
{
    double bits = 0;
    for (uint32_t i = 0; checks->disputed != NULL && i < checks->columns; i++) {
        bits += spate_word_weight(checks->disputed[i]);
    }
    return bits / (SPATE_WORD_LANES * checks->columns);
}

static struct spate_difference survey_checks(const struct spate_checks *checks)
{
    struct spate_survey survey = {0};
    for (const struct spate_check_row *row = checks->rows; row < checks->rows + checks->count;
         row++) {
        struct spate_sounding sounding = {
            .width = row->width, .trust = row->trust, .odd = row->parity};
        for (uint32_t i = 0; checks->disputed != NULL && i < row->width; i++) {
            spate_sounding_dispute(&sounding,
                                   spate_tap_read(checks->taps[row->first + i], checks->disputed));
        }
        spate_survey_add(&survey, &sounding);
    }
    struct spate_difference difference = spate_survey_result(&survey, disputed_share(checks));
    if (difference.disputed == 0) {
        difference.clumped = spate_survey_clumped(&survey, difference.flips);
    }
    return difference;
}

/* In each bit of the syndromes, on average. */
static double information_of(const struct spate_checks *checks)
{
    return checks->count > 0 ? fmax(checks->information / checks->count, 0.01) : 1;
}

static void flip(const struct spate_mending *mending, const struct spate_weave *weave,
                 uint32_t segment, const uint64_t *errors)
{
    for (uint32_t column = 0; column < weave->size.columns; column++) {
        uint32_t word = spate_weave_word(weave, segment, column);
        if (errors[column] != 0) {
            uint64_t held = spate_word_at(mending->copy, mending->block_bytes, word);
            spate_word_put(mending->copy, mending->block_bytes, word, held ^ errors[column]);
        }
    }
}

static struct verdict mend_segment(struct spate_syndrome_coder *coder,
                                   const struct spate_mending *mending, uint32_t segment)
{
    spate_arena_reset(&coder->scratch);
    struct spate_checks checks;
    if (!spate_checks_gather(&checks, &coder->weave, mending, segment, &coder->scratch)) {
        return (struct verdict){SPATE_MEND_NO_MEMORY, 0};
    }
    double step = fmax(LEAST_ROWS, LEAST_GROWTH * checks.count);
    if (spate_checks_unmet(&checks, NULL) == 0) {
        return (struct verdict){checks.count > 0 ? SPATE_MEND_DONE : SPATE_MEND_SHORT, step};
    }

    struct spate_difference difference = survey_checks(&checks);
    struct spate_rows_needed need =
        spate_rows_needed(checks.columns, &difference, information_of(&checks));
    if (mending->is_last || checks.count >= need.mean - need.deviation) {
        const uint64_t *errors =
            spate_find_errors(&checks, &difference, coder->update, &coder->scratch);
        if (coder->scratch.failed) {
            return (struct verdict){SPATE_MEND_NO_MEMORY, 0};
        }
        if (errors != NULL) {
            flip(mending, &coder->weave, segment, errors);
            return (struct verdict){SPATE_MEND_DONE, step};
        }
    }
    bool is_hopeless = fmax(need.mean, checks.count) > SPATE_SYNDROME_MOST_RATE * checks.columns;
    return (struct verdict){is_hopeless ? SPATE_MEND_HOPELESS : SPATE_MEND_SHORT,
                            fmax(step, need.mean + need.deviation / 2 - checks.count)};
}

struct spate_mend_outcome spate_syndrome_mend(struct spate_syndrome_coder *coder,
                                              const struct spate_mending *mending)
{
    const struct spate_weave *weave = spate_syndrome_weave(coder, mending->block_bytes);
    if (weave == NULL) {
        return (struct spate_mend_outcome){SPATE_MEND_NO_MEMORY, 0};
    }
    /* Segments differ by luck alone, so their mean wish is a surer guide than the greatest. */
    enum spate_mend_result worst = SPATE_MEND_DONE;
    double wishes[SPATE_MEND_NO_MEMORY + 1] = {0};
    uint32_t counts[SPATE_MEND_NO_MEMORY + 1] = {0};
    for (uint32_t segment = 0; segment < weave->size.segments && worst <= SPATE_MEND_SHORT;
         segment++) {
        struct verdict verdict = mend_segment(coder, mending, segment);
        worst = verdict.result > worst ? verdict.result : worst;
        wishes[verdict.result] += verdict.more_rows;
        counts[verdict.result]++;
    }
    double rows = ceil(wishes[worst] / fmax(counts[worst], 1));
    uint32_t words = (uint32_t)fmin(rows, weave->size.columns) * weave->size.segments;
    return (struct spate_mend_outcome){worst, words * SPATE_SYNDROME_UNIT};
}

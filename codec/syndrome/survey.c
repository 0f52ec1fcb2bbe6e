#include "codec/syndrome/survey.h"

#include <math.h>

static const double LEAST_FLIPS = 1e-8;
static const double LEAST_BLAME = 1e-5;
static const double TRACE = 1e-9; /* keeps logarithms finite */

enum { SEARCH_STEPS = 24 };

static void count(struct spate_parity_count *counts, uint32_t width, double trust, uint64_t lanes,
                  uint64_t odd)
{
    struct spate_parity_count *octave = &counts[31 - __builtin_clz(width)];
    double all = spate_word_weight(lanes);
    octave->all += all;
    octave->odd += spate_word_weight(lanes & odd);
    octave->width += all * width;
    octave->trust += all * trust;
}

void spate_survey_add(struct spate_survey *survey, const struct spate_sounding *sounding)
{
    uint32_t width = sounding->width;
    double trust = sounding->trust;
    uint64_t odd = sounding->odd;
    uint64_t agreed = ~sounding->disputed_once;
    count(survey->agreed, width, trust, agreed, odd);
    count(survey->copies[0], width, trust, UINT64_MAX, odd);
    count(survey->copies[1], width, trust, UINT64_MAX, odd ^ sounding->disputed_odd);
    count(survey->lone, width, trust, ~agreed & ~sounding->disputed_twice, odd);
    count(survey->neighbours, width, trust * trust, agreed & spate_word_turn(agreed, 1),
          odd ^ spate_word_turn(odd, 1));
}

/* The chance that such a parity is even, less that it is odd, where bits flip at this rate. */
static double leaning(const struct spate_parity_count *octave, double flips, double fewer_bits)
{
    return octave->trust / octave->all *
           pow(1 - 2 * flips, octave->width / octave->all - fewer_bits);
}

static double likelihood(const struct spate_parity_count *counts, double flips)
{
    double sum = 0;
    for (const struct spate_parity_count *at = counts; at < counts + SPATE_SURVEY_OCTAVES; at++) {
        if (at->all > 0) {
            double lean = leaning(at, flips, 0);
            sum += at->odd * log(1 - lean + TRACE) + (at->all - at->odd) * log(1 + lean);
        }
    }
    return sum;
}

/* The peak, by ever finer steps. The likelihood is flat far above it, so a tie goes to the lower.
 */
static double likeliest_flips(const struct spate_parity_count *counts)
{
    double best = LEAST_FLIPS;
    double height = likelihood(counts, best);
    double low = LEAST_FLIPS;
    double high = 0.5;
    for (unsigned round = 0; round < 3; round++) {
        double step = pow(high / low, 1.0 / SEARCH_STEPS);
        for (unsigned i = 1; i <= SEARCH_STEPS; i++) {
            double flips = fmin(low * pow(step, i), 0.5);
            double here = likelihood(counts, flips);
            if (here > height) {
                best = flips;
                height = here;
            }
        }
        low = best / step;
        high = fmin(best * step, 0.5);
    }
    /* Step down while that is hardly less likely. */
    while (best > LEAST_FLIPS && likelihood(counts, best / 2) > height - 2) {
        best /= 2;
    }
    return best;
}

/* A parity with one disputed bit leans as the rest of it does, times 1 - 2 blame. But there are few
 * such if one copy is far worse than the other, and then the rough figure stands. */
static double likeliest_blame(const struct spate_survey *survey, double flips, double rough)
{
    double expected = pow(fmin(rough, 1 - rough), -2);
    double seen = expected * (1 - 2 * rough);
    for (size_t i = 0; i < SPATE_SURVEY_OCTAVES; i++) {
        const struct spate_parity_count *octave = &survey->lone[i];
        if (octave->all > 0) {
            double lean = leaning(octave, flips, 1);
            seen += lean * (octave->all - 2 * octave->odd);
            expected += lean * lean * octave->all;
        }
    }
    return fmin(fmax((1 - seen / expected) / 2, LEAST_BLAME), 1 - LEAST_BLAME);
}

struct spate_difference spate_survey_result(const struct spate_survey *survey, double disputed)
{
    double flips = likeliest_flips(survey->agreed);
    if (disputed == 0) {
        return (struct spate_difference){.flips = flips > LEAST_FLIPS ? flips : 0};
    }
    /* The better copy's errors are the easier to count. */
    double first = likeliest_flips(survey->copies[0]);
    double second = likeliest_flips(survey->copies[1]);
    double better = fmin(first, second);
    double odds = fmin(disputed / (1 - disputed + TRACE), 1); /* of a dispute */
    double rough = fmin(fmax(better / odds, LEAST_BLAME), 0.5);
    flips = fmin(flips, better * (1 + odds));
    double blame = likeliest_blame(survey, flips, first < second ? rough : 1 - rough);

    /* Even unrelated damage hits the same bit in both now and then. */
    flips = fmin(fmax(flips, blame * (1 - blame) * odds * odds), 0.5);
    return (struct spate_difference){.flips = flips, .disputed = disputed, .blame = blame};
}

/* A lone flip upsets two sums of neighbours. A replaced byte has four flips, and upsets 4.5. */
double spate_survey_clumped(const struct spate_survey *survey, double flips)
{
    if (flips <= 0 || flips >= 0.5) {
        return 0;
    }
    double upsets =
        log1p(-2 * fmin(likeliest_flips(survey->neighbours), 0.499)) / log1p(-2 * flips);
    return fmin(fmax((2 - upsets) / (2 - 4.5 / 4), 0), 1);
}

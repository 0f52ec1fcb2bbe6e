/* What is left of a codeword is made into a family of codes, whose cheapest rounds are found. Only
 * the first of them is used, since the receiver will know more by the next. */
#include "codec/harq/harq.h"

#include <math.h>
#include <string.h>

#include "codec/harq/rounds.h"
#include "codec/soft/gaussian.h"

enum { BYTE = 8, LENGTHS = 36 };

/* No model is right about every word. A few are taken to be stubborn, so that the increments grow
 * when a word keeps failing: they need a deviation more, and theirs is wider. */
static const double STUBBORN_SHARE = 0.02;
static const double STUBBORN_WIDENING = 2;
static const double STUBBORN_SPREAD = 0.03; /* of the need, besides */

/* A word that fails with more deviations to spare than this holds less than it seems to. */
static const double MOST_SURPRISE = 1;

static const double LEARNING_STEP = 0.25; /* in deviations */
static const double LEAST_HANDICAP = -0.1;
static const double MOST_HANDICAP = 0.5;
static const double HOPELESS = 0.999;

struct needs {
    struct spate_harq_need usual, stubborn;
};

static struct needs needs_at(const struct spate_outlook *outlook,
                             const struct spate_harq_terms *terms, uint32_t bits)
{
    struct spate_harq_need usual = terms->need(terms->code, bits);
    usual.mean *= 1 + outlook->handicap;
    double wide = STUBBORN_WIDENING * usual.deviation + STUBBORN_SPREAD * usual.mean;
    return (struct needs){usual, {usual.mean + wide, wide}};
}

static double blend(double usual, double stubborn)
{
    return usual + STUBBORN_SHARE * (stubborn - usual);
}

static double failure_with(struct needs needs, double information)
{
    return blend(
        spate_gaussian_tail((information - needs.usual.mean) / needs.usual.deviation),
        spate_gaussian_tail((information - needs.stubborn.mean) / needs.stubborn.deviation));
}

struct prospect {
    const struct spate_outlook *outlook;
    const struct spate_harq_terms *terms;
    struct spate_outlook_forecast forecast;
    uint32_t held_bits;
    double information;
    double failure; /* that the word had, of being where it is */
};

struct point {
    uint32_t bits;
    double failure;
};

static double falls_short(struct prospect *prospect, uint32_t bits, struct spate_harq_need need)
{
    return spate_outlook_shortfall(&prospect->forecast, bits, need.mean - prospect->information,
                                   need.deviation);
}

static struct point point_at(struct prospect *prospect, uint32_t bits)
{
    struct needs needs = needs_at(prospect->outlook, prospect->terms, prospect->held_bits + bits);
    double failure = blend(falls_short(prospect, bits, needs.usual),
                           falls_short(prospect, bits, needs.stubborn));
    return (struct point){bits, failure / prospect->failure};
}

/* What may be lost by having no length between two. The root gives rare failures their due. */
static double gap_after(const struct point *point)
{
    uint32_t bits = point[1].bits - point[0].bits;
    return bits < 2 * BYTE ? 0 : bits * fabs(sqrt(point[0].failure) - sqrt(point[1].failure));
}

/* The lengths crowd where the chance of failure falls. */
static void make_family(struct prospect *prospect, uint32_t shortest, uint32_t longest,
                        struct spate_family *family)
{
    spate_outlook_forecast(prospect->outlook, prospect->terms->datagram_bits, &prospect->forecast);
    struct point points[LENGTHS] = {point_at(prospect, shortest), point_at(prospect, longest)};
    uint32_t count = shortest < longest ? 2 : 1;
    for (; count < LENGTHS; count++) {
        uint32_t widest = 0;
        double gap = 0;
        for (uint32_t i = 0; i + 1 < count; i++) {
            if (gap_after(&points[i]) > gap) {
                gap = gap_after(&points[i]);
                widest = i;
            }
        }
        if (gap == 0) {
            break;
        }
        struct point *low = &points[widest];
        uint32_t middle = (low[0].bits + (low[1].bits - low[0].bits) / 2) / BYTE * BYTE;
        memmove(low + 2, low + 1, (count - widest - 1) * sizeof *low);
        low[1] = point_at(prospect, middle);
    }

    family->states = 1;
    family->weight[0] = 1;
    family->count = count;
    double failure = 1;
    for (uint32_t i = 0; i < count; i++) {
        failure = fmin(failure, points[i].failure);
        family->codes[i].length = points[i].bits;
        family->codes[i].failure[0] = failure;
    }
}

static uint32_t least(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

struct spate_harq_plan spate_harq_plan(const struct spate_outlook *outlook,
                                       const struct spate_harq_terms *terms)
{
    struct prospect prospect = {.outlook = outlook, .terms = terms, .failure = 1};
    struct spate_family family;
    make_family(&prospect, least(terms->shortest, terms->longest), terms->longest, &family);

    /* Where nothing is expected to work, the whole codeword has the best chance of a surprise. */
    struct spate_harq_plan plan = {terms->longest, INFINITY};
    if (family.codes[family.count - 1].failure[0] < HOPELESS) {
        struct spate_rounds rounds = spate_rounds_cheapest(
            &family, terms->rounds, BYTE * terms->round_bytes, 0, &plan.frame_bits);
        plan.first_bits = family.codes[rounds.codes[0]].length;
    }
    return plan;
}

uint32_t spate_harq_increment(const struct spate_outlook *outlook,
                              const struct spate_harq_terms *terms,
                              const struct spate_harq_plan *plan,
                              const struct spate_harq_held *held)
{
    if (held->rounds >= terms->rounds || held->bits >= terms->longest) {
        return 0;
    }
    uint32_t left = terms->longest - held->bits;
    if (isinf(plan->frame_bits)) {
        return left;
    }

    struct needs needs = needs_at(outlook, terms, held->bits);
    double information =
        fmin(held->information, needs.stubborn.mean + MOST_SURPRISE * needs.stubborn.deviation);
    struct prospect prospect = {.outlook = outlook,
                                .terms = terms,
                                .held_bits = held->bits,
                                .information = information,
                                .failure = failure_with(needs, information)};
    struct spate_family family;
    make_family(&prospect, least(BYTE, left), left, &family);

    double cost;
    struct spate_rounds rounds = spate_rounds_cheapest(
        &family, terms->rounds - held->rounds, BYTE * terms->round_bytes, plan->frame_bits, &cost);
    return cost < plan->frame_bits ? family.codes[rounds.codes[0]].length : 0;
}

/* The handicap settles where first tries fail as often as foreseen. */
void spate_harq_learn(struct spate_outlook *outlook, const struct spate_harq_terms *terms,
                      const struct spate_harq_held *held, bool is_decoded)
{
    if (held->rounds == 1) {
        struct needs needs = needs_at(outlook, terms, held->bits);
        double surprise = !is_decoded - failure_with(needs, held->information);
        double step = LEARNING_STEP * surprise * needs.usual.deviation / needs.usual.mean;
        outlook->handicap = fmin(fmax(outlook->handicap + step, LEAST_HANDICAP), MOST_HANDICAP);
    }
}

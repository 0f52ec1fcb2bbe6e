/* Where a stream's steps should end. Each costs a few bytes, so they lie close only where a
 * receiver is likely to finish. */
#include <math.h>

#include "codec/protect/plan.h"

enum { FIRST_STEP = 320 };

static const double WIDE_RATIO = 1.45;
static const double CLOSE_RATIO = 1.04;
static const double MOST_CLOSE_STEPS = 28;

uint32_t spate_plan_ladder(uint64_t budget_bytes, const struct spate_losses *losses,
                           uint32_t targets[SPATE_MAX_STEPS])
{
    double least = losses->count == 0 ? 0 : 1;
    double most = losses->count == 0 ? 0.3 : 0;
    for (uint32_t i = 0; i < losses->count; i++) {
        least = fmin(least, losses->loss[i]);
        most = fmax(most, losses->loss[i]);
    }
    double budget = fmin((double)budget_bytes, SPATE_SHAPE_MAX_BYTES);
    double top = fmax(floor(0.95 * budget * fmax(1 - least, 0.1)), 1);
    double close_from = fmax(0.6 * budget * (1 - most), top / 16);
    double close_ratio = fmax(CLOSE_RATIO, pow(top / close_from, 1 / MOST_CLOSE_STEPS));

    uint32_t count = 0;
    double first = fmin(FIRST_STEP, close_from);
    double size = top;
    do {
        targets[count++] = (uint32_t)size;
        size = floor(size / (size > close_from ? close_ratio : WIDE_RATIO));
    } while (count < SPATE_MAX_STEPS && size >= first && size >= 1);

    for (uint32_t i = 0; i < count / 2; i++) {
        uint32_t other = targets[count - 1 - i];
        targets[count - 1 - i] = targets[i];
        targets[i] = other;
    }
    return count;
}

/* cmocka's own comparison of floats lets a NaN pass. */
#ifndef SPATE_TESTS_SOFT_NEAR_H
#define SPATE_TESTS_SOFT_NEAR_H

#include <math.h>

#include "tests/unit/unit.h"

static inline void check_near(double value, double wanted, double slack, int line)
{
    if (!(fabs(value - wanted) <= slack)) {
        fail_msg("line %d: %g is not within %g of %g", line, value, slack, wanted);
    }
}

#define assert_near(value, wanted, slack) check_near(value, wanted, slack, __LINE__)

#endif

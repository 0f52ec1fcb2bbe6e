/* What the simulator's tests assert. */
#ifndef SPATE_TESTS_SIM_EXPECT_H
#define SPATE_TESTS_SIM_EXPECT_H

#include <string.h>

#include "tests/sim/scenario.h"
#include "tests/unit/unit.h"

#define assert_between(value, low, high)                                            \
    do {                                                                            \
        double measured = (value);                                                  \
        if (!(measured >= (low) && measured <= (high))) {                           \
            fail_msg("%s is %g, outside %g to %g", #value, measured, (double)(low), \
                     (double)(high));                                               \
        }                                                                           \
    } while (0)

static inline void assert_delivered(const struct sim_transfer *transfer)
{
    struct spate_sender_status status = sim_sender_status(transfer);
    assert_string_equal(status.failure.message, "");
    assert_int_equal(status.confirmed, transfer->plan.receivers);
    assert_int_equal(sim_committed(transfer), transfer->plan.receivers);
    for (uint32_t i = 0; i < transfer->plan.receivers; i++) {
        assert_string_equal(sim_receiver_status(&transfer->receivers[i]).failure.message, "");
    }
}

static inline void assert_fails(struct spate_failure failure, int code, const char *words)
{
    assert_int_equal(failure.code, code);
    if (!strstr(failure.message, words)) {
        fail_msg("\"%s\" does not say \"%s\"", failure.message, words);
    }
}

#endif

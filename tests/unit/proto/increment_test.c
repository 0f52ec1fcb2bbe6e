/* How much is sent, and how fast. */
#include <math.h>

#include "proto/quantity.h"
#include "proto/rate/increment.h"
#include "proto/rate/pacer.h"
#include "tests/unit/unit.h"

enum { MOST_NEEDED = 60 };

/* Chande's J(s) = g + price * P + sum of P(t) J(t), for sending `sent` when `needed` must arrive.
 */
static double cost(uint32_t needed, uint32_t sent, double loss, double price, const double *onward)
{
    double none = pow(loss, sent);
    double total = sent + none * price;
    for (uint32_t got = 1; got < needed; got++) {
        double ways = lgamma(sent + 1) - lgamma(got + 1) - lgamma(sent - got + 1);
        double chance = exp(ways + got * log(1 - loss) + (sent - got) * log(loss));
        total += chance * (price + onward[needed - got]);
    }
    return total / (1 - none);
}

/* The cost of following the rule, over the least that any rule can reach, at its worst. */
static double regret(double loss, double price)
{
    const struct spate_tally path = {1e9, 1e9 * loss, 1e9 * loss * (1 - loss), 1};
    double best[MOST_NEEDED + 1] = {0};
    double ours[MOST_NEEDED + 1] = {0};
    double worst = 1;
    for (uint32_t needed = 1; needed <= MOST_NEEDED; needed++) {
        best[needed] = INFINITY;
        for (uint32_t sent = needed; sent < 3 * needed + 30; sent++) {
            best[needed] = fmin(best[needed], cost(needed, sent, loss, price, best));
        }
        uint32_t sent = needed + spate_increment_surplus(needed, &path, price);
        ours[needed] = cost(needed, sent, loss, price, ours);
        worst = fmax(worst, ours[needed] / best[needed]);
    }
    return worst;
}

static void increments_cost_little_more_than_the_optimum(void **state)
{
    (void)state;
    const double losses[] = {0.01, 0.1, 0.3, 0.5};
    const double prices[] = {4, 30, 1000};
    for (size_t i = 0; i < 12; i++) {
        assert_in_range(lround(1000 * regret(losses[i / 3], prices[i % 3])), 1000, 1030);
    }
}

static void only_a_link_known_to_be_clean_gets_no_surplus(void **state)
{
    (void)state;
    assert_int_equal(spate_increment_surplus(1000, &(struct spate_tally){.packets = 1e4}, 100), 0);
    assert_in_range(spate_increment_surplus(1000, &(struct spate_tally){0}, 100), 20, 100);
}

static void a_senseless_price_buys_nothing(void **state)
{
    (void)state;
    const struct spate_tally path = {1000, 100, 90, 1};
    assert_int_equal(spate_increment_surplus(10, &path, NAN), 0);
    assert_int_equal(spate_increment_surplus(10, &path, INFINITY), 0);
}

static uint64_t burst(struct spate_pacer *pacer, uint64_t now_ns, double pace)
{
    uint64_t packets = 0;
    for (; spate_pacer_allows(pacer, now_ns, pace); packets++) {
        spate_pacer_spend(pacer, 1);
    }
    return packets;
}

static void the_pacer_keeps_its_pace_and_saves_little_up(void **state)
{
    (void)state;
    for (uint64_t pace = 10; pace <= 1000000; pace *= 10) {
        struct spate_pacer pacer = {0};
        uint64_t packets = 0;
        for (uint64_t now_ns = 0; now_ns < SPATE_SECOND;
             now_ns = spate_pacer_deadline(&pacer, (double)pace, 0.001)) {
            packets += burst(&pacer, now_ns, (double)pace);
        }
        assert_in_range(packets, pace - pace / 500 - 1, pace + 1);
        assert_in_range(burst(&pacer, 60 * SPATE_SECOND, (double)pace), 1, pace / 50 + 1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(increments_cost_little_more_than_the_optimum),
        cmocka_unit_test(only_a_link_known_to_be_clean_gets_no_surplus),
        cmocka_unit_test(a_senseless_price_buys_nothing),
        cmocka_unit_test(the_pacer_keeps_its_pace_and_saves_little_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

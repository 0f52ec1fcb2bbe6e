#include <math.h>
#include <string.h>

#include "proto/sender/carousel.h"
#include "tests/unit/unit.h"

enum { SYMBOL = 16, MOST_BLOCKS = 800 };

static struct spate_offer offer;
static struct spate_cache cache;
static struct spate_carousel carousel;
static uint32_t sent[MOST_BLOCKS];
static uint32_t last_id[MOST_BLOCKS];

static void begin(uint32_t blocks, uint32_t k, struct spate_carousel_settings settings)
{
    offer = (struct spate_offer){.one_way = true,
                                 .code = SPATE_CODE_FOUNTAIN,
                                 .blocks = blocks,
                                 .symbol_bytes = SYMBOL,
                                 .block_bytes = k * SYMBOL,
                                 .total_bytes = (uint64_t)blocks * (k * SYMBOL - 1)};
    assert_true(spate_cache_init(&cache, &offer));
    spate_carousel_init(&carousel, &cache, &settings);
    memset(sent, 0, sizeof sent);
    memset(last_id, 0, sizeof last_id);
}

/* Sends a symbol, which must be a repair symbol and fresh. Returns false at the end. */
static bool turn(void)
{
    for (struct spate_send_task *task; (task = spate_carousel_task(&carousel));) {
        task->block_bytes = offer.block_bytes;
        memset(task->bytes, 0, task->block_bytes);
        assert_true(spate_cache_task_done(&cache, task));
    }
    Spate__Wire__Symbol symbol;
    if (!spate_carousel_next(&carousel, &symbol)) {
        assert_true(spate_carousel_is_over(&carousel));
        return false;
    }
    assert_true(symbol.id > last_id[symbol.block] && symbol.id >= SPATE_MAX_BLOCK_SYMBOLS);
    last_id[symbol.block] = symbol.id;
    sent[symbol.block]++;
    return true;
}

/* The odds that fewer than `needed` of so many symbols arrive. */
static double binomial_tail(uint32_t symbols, uint32_t needed, double loss)
{
    double log_term = symbols * log(loss);
    double sum = 0;
    for (uint32_t arrived = 0; arrived < needed; arrived++) {
        sum += exp(log_term);
        log_term += log((symbols - arrived) * (1 - loss) / ((arrived + 1) * loss));
    }
    return sum;
}

static void check_size(uint32_t blocks, uint32_t k, double loss)
{
    begin(blocks, k, (struct spate_carousel_settings){.loss = loss});
    uint32_t symbols = (uint32_t)(spate_carousel_estimate(&carousel) / blocks);
    assert_true(blocks * binomial_tail(symbols, k + 2, loss) < SPATE_ONE_WAY_RISK);
    /* Where there is enough to interleave, bursts are cheap to allow for. */
    if (blocks >= 20 && k >= 1024 && loss <= 0.5) {
        assert_true(blocks * binomial_tail(symbols * 85 / 100, k + 2, loss) > SPATE_ONE_WAY_RISK);
    }
    spate_cache_free(&cache);
}

static void a_pass_is_long_enough_for_the_stated_risk(void **state)
{
    (void)state;
    static const uint32_t blocks[] = {1, 2, 20, 100000};
    static const uint32_t ks[] = {1, 10, 100, 1024, 4096};
    static const double losses[] = {0.001, 0.01, 0.1, 0.3, 0.5, 0.9};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++) {
        for (size_t j = 0; j < sizeof ks / sizeof *ks; j++) {
            for (size_t l = 0; l < sizeof losses / sizeof *losses; l++) {
                check_size(blocks[i], ks[j], losses[l]);
            }
        }
    }
}

static void every_block_gets_what_it_was_sized_for(void **state)
{
    (void)state;
    static const uint32_t blocks[] = {1, 2, 17, 30, 769};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++) {
        begin(blocks[i], 3, (struct spate_carousel_settings){.loss = 0.1, .seed = i});
        uint32_t symbols = (uint32_t)(spate_carousel_estimate(&carousel) / blocks[i]);
        for (uint32_t turns = 0; turn(); turns++) {
            assert_true(turns < symbols * blocks[i]);
        }
        for (uint32_t block = 0; block < blocks[i]; block++) {
            assert_int_equal(sent[block], symbols);
        }
        spate_cache_free(&cache);
    }
}

static void an_endless_carousel_serves_whoever_tunes_in(void **state)
{
    (void)state;
    enum { BLOCKS = 30, K = 200 };
    begin(BLOCKS, K, (struct spate_carousel_settings){.repeat = true});
    for (int listener = 0; listener < 5; listener++) {
        memset(sent, 0, sizeof sent);
        for (uint32_t heard = 0; heard < BLOCKS * K * 11 / 10; heard++) {
            assert_true(turn());
        }
        for (uint32_t block = 0; block < BLOCKS; block++) {
            assert_true(sent[block] >= K + 2);
        }
    }
    spate_cache_free(&cache);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pass_is_long_enough_for_the_stated_risk),
        cmocka_unit_test(every_block_gets_what_it_was_sized_for),
        cmocka_unit_test(an_endless_carousel_serves_whoever_tunes_in),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

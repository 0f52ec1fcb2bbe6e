#include "codec/planes/bch.h"

#include <string.h>

#define ORDER ((1U << SPATE_BCH_SUM_BITS) - 1)
#define MODULUS 0x20009U /* x^17 + x^3 + 1 */
#define MOST_TERMS (2 * SPATE_BCH_MOST_SUMS + 1)

struct spate_bch {
    uint32_t powers[ORDER], logs[ORDER + 1];
};

const struct spate_bch *spate_bch_new(struct spate_arena *arena)
{
    struct spate_bch *bch = spate_arena_take(arena, 1, sizeof *bch);
    for (uint32_t i = 0, power = 1; bch != NULL && i < ORDER; i++) {
        bch->powers[i] = power;
        bch->logs[power] = i;
        power = power << 1 ^ (power > ORDER / 2 ? MODULUS : 0);
    }
    return bch;
}

static uint32_t times_power(const struct spate_bch *bch, uint32_t value, uint32_t exponent)
{
    return value == 0 ? 0 : bch->powers[(bch->logs[value] + exponent) % ORDER];
}

static uint32_t times(const struct spate_bch *bch, uint32_t a, uint32_t b)
{
    return b == 0 ? 0 : times_power(bch, a, bch->logs[b]);
}

void spate_bch_sum(const struct spate_bch *bch, const uint8_t *bits, uint32_t count, uint32_t *sums,
                   uint32_t sum_count)
{
    memset(sums, 0, sum_count * sizeof *sums);
    for (uint32_t i = 0; i < count; i++) {
        for (uint32_t j = 0; bits[i] != 0 && j < sum_count; j++) {
            sums[j] ^= bch->powers[i * (2 * j + 1) % ORDER];
        }
    }
}

/* Berlekamp and Massey: the shortest recurrence that yields the sums. Returns its length. */
static uint32_t find_locator(const struct spate_bch *bch, const uint32_t *sums, uint32_t count,
                             uint32_t *locator)
{
    uint32_t earlier[MOST_TERMS] = {1};
    uint32_t earlier_miss = 1;
    uint32_t length = 0;
    for (uint32_t n = 0, shift = 1; n < count; n++, shift++) {
        uint32_t miss = 0;
        for (uint32_t i = 0; i <= length; i++) {
            miss ^= times(bch, locator[i], sums[n - i]);
        }
        uint32_t before[MOST_TERMS];
        memcpy(before, locator, sizeof before);
        uint32_t ratio = times_power(bch, miss, ORDER - bch->logs[earlier_miss]);
        for (uint32_t i = shift; i < MOST_TERMS; i++) {
            locator[i] ^= times(bch, ratio, earlier[i - shift]);
        }
        if (miss != 0 && 2 * length <= n) {
            memcpy(earlier, before, sizeof before);
            earlier_miss = miss;
            length = n + 1 - length;
            shift = 0;
        }
    }
    return length;
}

bool spate_bch_mend(const struct spate_bch *bch, uint8_t *bits, uint32_t count,
                    const uint32_t *sums, uint32_t sum_count)
{
    uint32_t odd[SPATE_BCH_MOST_SUMS];
    uint32_t all[MOST_TERMS];
    spate_bch_sum(bch, bits, count, odd, sum_count);
    for (uint32_t j = 0; j < 2 * sum_count; j++) {
        all[j] = j % 2 == 0 ? odd[j / 2] ^ sums[j / 2] : times(bch, all[j / 2], all[j / 2]);
    }
    uint32_t locator[MOST_TERMS] = {1};
    uint32_t wrong = find_locator(bch, all, 2 * sum_count, locator);
    if (wrong > sum_count) {
        return false;
    }
    uint32_t places[SPATE_BCH_MOST_SUMS];
    uint32_t found = 0;
    for (uint32_t i = 0; i < count && found < wrong; i++) {
        uint32_t value = 0;
        for (uint32_t j = 0; j <= wrong; j++) {
            value ^= times_power(bch, locator[j], i * (wrong - j));
        }
        if (value == 0) {
            places[found++] = i;
        }
    }
    for (uint32_t i = 0; found == wrong && i < found; i++) {
        bits[places[i]] ^= 1;
    }
    return found == wrong;
}

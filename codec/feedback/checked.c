#include "codec/feedback/checked.h"

#include <assert.h>
#include <stdlib.h>

enum {
    BITS = SPATE_COMBINING_BITS,
    CELLS = 1 << BITS,
    MOST_BITS = SPATE_CHECKED_MOST_SAMPLES * BITS + SPATE_CHECKED_MOST_CHECKS,
};

/* x + 1, x^2 + x + 1 and x^3 + x + 1 */
static const uint32_t polynomials[SPATE_CHECKED_MOST_CHECKS + 1] = {0, 03, 07, 013};

static uint32_t packet_bits(struct spate_checked rule)
{
    return rule.samples * BITS + rule.check_bits;
}

static uint32_t remainder_of(struct spate_checked rule, uint32_t word)
{
    for (uint32_t shift = rule.samples * BITS; shift-- > 0;) {
        word ^= (word >> (shift + rule.check_bits) & 1) * polynomials[rule.check_bits] << shift;
    }
    return word;
}

struct list {
    uint32_t count;
    struct reading {
        uint32_t word;
        int doubt; /* the votes that it overrules */
    } best[SPATE_CHECKED_MOST_LIST];
};

/* It goes behind its equals, and what falls past `most` is dropped. */
static void offer(struct list *list, uint32_t most, struct reading reading)
{
    uint32_t place = list->count;
    list->count += list->count < most;
    for (; place > 0 && reading.doubt < list->best[place - 1].doubt; place--) {
        if (place < most) {
            list->best[place] = list->best[place - 1];
        }
    }
    if (place < most) {
        list->best[place] = reading;
    }
}

bool spate_checked_read(struct spate_checked rule, const int *sums, uint32_t *word)
{
    uint32_t bits = packet_bits(rule);
    *word = 0;
    for (uint32_t i = 0; i < bits; i++) {
        *word = *word << 1 | (sums[i] < 0);
    }
    /* Of equal readings, those that change only low bits come first. */
    struct list list = {1, {{*word, 0}}};
    for (uint32_t bit = 0; bit < bits && rule.list > 1; bit++) {
        struct list before = list;
        for (uint32_t i = 0; i < before.count; i++) {
            offer(&list, rule.list,
                  (struct reading){before.best[i].word ^ 1U << bit,
                                   before.best[i].doubt + abs(sums[bits - 1 - bit])});
        }
    }
    for (uint32_t i = 0; i < list.count; i++) {
        if (remainder_of(rule, list.best[i].word) == 0) {
            *word = list.best[i].word;
            return true;
        }
    }
    return false;
}

uint32_t spate_checked_send(const struct spate_repeater *combiner, struct spate_checked rule,
                            double *samples, struct spate_random *noise)
{
    assert(rule.samples <= SPATE_CHECKED_MOST_SAMPLES &&
           rule.check_bits <= SPATE_CHECKED_MOST_CHECKS);
    uint32_t bits = packet_bits(rule);
    uint32_t sent = 0;
    for (uint32_t i = 0; i < rule.samples; i++) {
        sent = sent << BITS | (spate_splits_cell(combiner->splits, BITS, samples[i]) - CELLS);
    }
    sent <<= rule.check_bits;
    sent |= remainder_of(rule, sent);

    int sums[MOST_BITS] = {0};
    uint32_t copies = 0;
    uint32_t read = 0;
    do {
        for (uint32_t i = 0; i < bits; i++) {
            sums[i] += spate_slicer_vote(&combiner->slicer, sent >> (bits - 1 - i) & 1, noise);
        }
        copies++;
    } while (!spate_checked_read(rule, sums, &read) && copies < SPATE_COMBINING_MOST_COPIES);

    read >>= rule.check_bits;
    for (size_t i = rule.samples; i-- > 0; read >>= BITS) {
        samples[i] = rule.takes_mean
                         ? combiner->means[spate_combining_state(sums + i * BITS)]
                         : spate_moments_mean(combiner->splits->cells[CELLS + read % CELLS]);
    }
    return copies * bits;
}

#include "proto/transfer/bitset.h"

#include <stdlib.h>
#include <string.h>

#include "proto/quantity.h"

bool spate_bitset_init(struct spate_bitset *set, uint32_t size)
{
    *set = (struct spate_bitset){.size = size, .lowest = size};
    set->words = calloc(size / 64 + 1, sizeof *set->words);
    return set->words != NULL;
}

void spate_bitset_free(struct spate_bitset *set)
{
    free(set->words);
}

void spate_bitset_clear(struct spate_bitset *set)
{
    memset(set->words, 0, (set->end / 64 + 1) * sizeof *set->words);
    *set = (struct spate_bitset){.words = set->words, .size = set->size, .lowest = set->size};
}

static uint64_t bit(uint32_t number)
{
    return UINT64_C(1) << (number % 64);
}

bool spate_bitset_has(const struct spate_bitset *set, uint32_t number)
{
    return set->words[number / 64] & bit(number);
}

void spate_bitset_add(struct spate_bitset *set, uint32_t number)
{
    set->count += !spate_bitset_has(set, number);
    set->words[number / 64] |= bit(number);
    set->lowest = spate_min32(set->lowest, number);
    set->end = number < set->end ? set->end : number + 1;
}

void spate_bitset_remove(struct spate_bitset *set, uint32_t number)
{
    set->count -= spate_bitset_has(set, number);
    set->words[number / 64] &= ~bit(number);
    if (number == set->lowest) {
        set->lowest = spate_bitset_next(set, number);
    }
}

static uint32_t scan(const struct spate_bitset *set, uint32_t from, uint64_t invert)
{
    uint32_t end = invert ? set->size : set->end;
    for (uint64_t at = from; at < end; at = (at | 63) + 1) {
        uint64_t rest = (set->words[at / 64] ^ invert) >> (at % 64);
        if (rest != 0) {
            return (uint32_t)spate_min(at + (uint64_t)__builtin_ctzll(rest), set->size);
        }
    }
    return set->size;
}

uint32_t spate_bitset_next(const struct spate_bitset *set, uint32_t from)
{
    return set->count == 0 ? set->size : scan(set, from > set->lowest ? from : set->lowest, 0);
}

uint32_t spate_bitset_next_absent(const struct spate_bitset *set, uint32_t from)
{
    return scan(set, from, UINT64_MAX);
}

#include "codec/syndrome/probe.h"

#include "codec/syndrome/survey.h"

/* Two words of parities have each width, from one bit up in octaves. */
enum { WORDS_PER_WIDTH = 2, MOST_WORDS = SPATE_PROBE_MOST_BYTES / 8, LEAST_DRAWS = 256 };

static uint32_t width_of(uint32_t word)
{
    return 1U << word / WORDS_PER_WIDTH;
}

uint32_t spate_syndrome_probe_bytes(uint32_t block_bytes)
{
    uint32_t words = WORDS_PER_WIDTH;
    while (words < MOST_WORDS && width_of(words) <= block_bytes / SPATE_WORD_LANES) {
        words += WORDS_PER_WIDTH;
    }
    return 8 * words;
}

/* The parities of one word of the probe. Narrow ones take few bits from each of many places, so
 * that damage to a part of the block counts by its size. */
static struct spate_sounding sound(const uint8_t *block, const uint8_t *other, uint32_t bytes,
                                   uint32_t word)
{
    struct spate_sounding sounding = {.width = width_of(word), .trust = 1};
    uint32_t bits = SPATE_WORD_LANES * sounding.width;
    uint32_t taken = bits > LEAST_DRAWS ? bits / LEAST_DRAWS : 1;
    taken = taken < SPATE_WORD_LANES ? taken : SPATE_WORD_LANES;
    uint64_t mask = UINT64_MAX >> (SPATE_WORD_LANES - taken);

    struct spate_random random = {(uint64_t)bytes << 32 | word};
    for (uint32_t done = 0; done < bits; done += taken) {
        struct spate_pick pick = spate_pick_below(&random, spate_words_in(bytes));
        uint32_t lane = done % SPATE_WORD_LANES;
        uint64_t held = spate_word_at(block, bytes, pick.index);
        sounding.odd ^= (spate_word_turn(held, pick.shift) & mask) << lane;
        if (other != NULL) {
            uint64_t dispute = held ^ spate_word_at(other, bytes, pick.index);
            spate_sounding_dispute(&sounding, (spate_word_turn(dispute, pick.shift) & mask)
                                                  << lane);
        }
    }
    return sounding;
}

void spate_syndrome_probe(const uint8_t *block, uint32_t block_bytes, uint8_t *probe)
{
    uint32_t bytes = spate_syndrome_probe_bytes(block_bytes);
    for (uint32_t word = 0; word < bytes / 8; word++) {
        spate_word_put(probe, bytes, word, sound(block, NULL, block_bytes, word).odd);
    }
}

static double share_apart(const uint8_t *first, const uint8_t *second, uint32_t bytes)
{
    return spate_difference_count(first, second, NULL, bytes).flips;
}

struct spate_difference spate_syndrome_compare(const uint8_t *probe, const uint8_t *copy,
                                               const uint8_t *other, uint32_t block_bytes)
{
    uint32_t bytes = spate_syndrome_probe_bytes(block_bytes);
    struct spate_survey survey = {0};
    for (uint32_t word = 0; word < bytes / 8; word++) {
        struct spate_sounding sounding = sound(copy, other, block_bytes, word);
        sounding.odd ^= spate_word_at(probe, bytes, word);
        spate_survey_add(&survey, &sounding);
    }
    return spate_survey_result(&survey, other != NULL ? share_apart(copy, other, block_bytes) : 0);
}

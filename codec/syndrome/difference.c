#include "codec/syndrome/difference.h"

#include <math.h>

#include "codec/soft/bpsk.h"
#include "codec/syndrome/words.h"

/* For each bit, where a byte is replaced at random or else has its bits flipped one by one. */
static double flip_entropy(double flips, double clumped)
{
    static const double patterns[9] = {1, 8, 28, 56, 70, 56, 28, 8, 1};
    double replaced = fmin(2 * flips * clumped, 1);
    double lone = replaced < 1 ? flips * (1 - clumped) / (1 - replaced) : 0;
    double sum = 0;
    for (int wrong = 0; wrong <= 8; wrong++) {
        double chance =
            replaced / 256 + (1 - replaced) * pow(lone, wrong) * pow(1 - lone, 8 - wrong);
        sum -= chance > 0 ? patterns[wrong] * chance * log2(chance) : 0;
    }
    return sum / 8;
}

double spate_difference_entropy(const struct spate_difference *difference)
{
    return difference->disputed * spate_binary_entropy(difference->blame) +
           (1 - difference->disputed) * flip_entropy(difference->flips, difference->clumped);
}

struct spate_difference spate_difference_count(const uint8_t *block, const uint8_t *copy,
                                               const uint8_t *other, uint32_t bytes)
{
    double flips = 0;
    double pairs = 0; /* of flips side by side in a byte */
    double disputed = 0;
    double blamed = 0;
    for (uint32_t i = 0; i < spate_words_in(bytes); i++) {
        uint64_t held = spate_word_at(copy, bytes, i);
        uint64_t wrong = held ^ spate_word_at(block, bytes, i);
        uint64_t dispute = other != NULL ? held ^ spate_word_at(other, bytes, i) : 0;
        if ((wrong | dispute) != 0) {
            flips += spate_word_weight(wrong & ~dispute);
            pairs += spate_word_weight(wrong & wrong >> 1 & 0x7f7f7f7f7f7f7f7fU);
            disputed += spate_word_weight(dispute);
            blamed += spate_word_weight(wrong & dispute);
        }
    }
    double bits = 8.0 * bytes;
    struct spate_difference difference = {
        .flips = flips > 0 ? flips / (bits - disputed) : 0,
        .disputed = disputed > 0 ? disputed / bits : 0,
        .blame = disputed > 0 ? blamed / disputed : 0,
    };
    /* A flip's neighbour is wrong half the time in a replaced byte, and else as often as any. */
    if (other == NULL && flips > 0 && difference.flips < 0.4) {
        double excess = (pairs / flips * 8 / 7 - difference.flips) / (0.5 - difference.flips);
        difference.clumped = fmin(fmax(excess, 0), 1);
    }
    return difference;
}

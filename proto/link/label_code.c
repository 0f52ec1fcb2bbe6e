#include "proto/link/label_code.h"

#include <stddef.h>

enum {
    MEMORY = 6,
    STATES = 1 << MEMORY,
    HALF = STATES / 2,
    /* The word is a ring, so Viterbi's algorithm starts this far before it and ends as far after.
     */
    RUN_UP = 32,
    STEPS = SPATE_LABEL_CODE_BITS + 2 * RUN_UP,
};

/* Bit d takes the input of d steps ago. In the usual order these are 133, 171 and 165, in octal. */
static const unsigned TAPS[SPATE_LABEL_CODE_STREAMS] = {0155, 0117, 0127};

uint64_t spate_label_encode(uint64_t word, unsigned stream)
{
    uint64_t coded = word;
    for (unsigned delay = 1; delay <= MEMORY; delay++) {
        if (TAPS[stream] >> delay & 1) {
            coded ^= word >> delay | word << (SPATE_LABEL_CODE_BITS - delay);
        }
    }
    return coded;
}

static int16_t larger(int16_t a, int16_t b)
{
    return (int16_t)(a > b ? a : b);
}

/* States i and i + HALF both lead to 2i and 2i + 1. Every stream taps the newest and the oldest
 * input, so the four branches have one gain between them, and differ only in its sign. */
static void advance(int16_t scores[restrict STATES], const int16_t gains[restrict HALF],
                    uint8_t came_from_high[restrict STATES])
{
    int16_t next[STATES];
    for (size_t i = 0; i < HALF; i++) {
        int16_t low_even = (int16_t)(scores[i] + gains[i]);
        int16_t low_odd = (int16_t)(scores[i] - gains[i]);
        int16_t high_even = (int16_t)(scores[i + HALF] - gains[i]);
        int16_t high_odd = (int16_t)(scores[i + HALF] + gains[i]);
        next[2 * i] = larger(low_even, high_even);
        next[2 * i + 1] = larger(low_odd, high_odd);
        came_from_high[2 * i] = high_even > low_even;
        came_from_high[2 * i + 1] = high_odd > low_odd;
    }
    int16_t base = next[0];
    for (size_t i = 0; i < STATES; i++) {
        scores[i] = (int16_t)(next[i] - base);
    }
}

static unsigned bit_at(unsigned step)
{
    return (step + SPATE_LABEL_CODE_BITS - RUN_UP) % SPATE_LABEL_CODE_BITS;
}

uint64_t spate_label_decode(const struct spate_label_input *input)
{
    int16_t signs[SPATE_LABEL_CODE_STREAMS][HALF];
    for (unsigned stream = 0; stream < SPATE_LABEL_CODE_STREAMS; stream++) {
        for (unsigned i = 0; i < HALF; i++) {
            signs[stream][i] = (int16_t)(1 - 2 * __builtin_parity(2 * i & TAPS[stream]));
        }
    }
    int16_t scores[STATES] = {0};
    uint8_t came_from_high[STEPS][STATES];
    for (unsigned step = 0; step < STEPS; step++) {
        unsigned at = bit_at(step);
        int16_t gains[HALF];
        for (unsigned i = 0; i < HALF; i++) {
            gains[i] =
                (int16_t)(signs[0][i] * input->values[0][at] + signs[1][i] * input->values[1][at] +
                          signs[2][i] * input->values[2][at]);
        }
        advance(scores, gains, came_from_high[step]);
    }

    unsigned state = 0;
    for (unsigned i = 1; i < STATES; i++) {
        state = scores[i] > scores[state] ? i : state;
    }
    uint64_t word = 0;
    for (unsigned step = STEPS; step-- > RUN_UP;) {
        if (step < RUN_UP + SPATE_LABEL_CODE_BITS) {
            word |= (uint64_t)(state & 1) << (SPATE_LABEL_CODE_BITS - 1 - bit_at(step));
        }
        state = state / 2 + HALF * came_from_high[step][state];
    }
    return word;
}

#include "codec/adding/word.h"

#include <string.h>

#include "codec/random.h"
#include "codec/trellis/trellis.h"

#define PARITY_BITS (SPATE_ADDING_MENDS * SPATE_BCH_SUM_BITS)
#define LEAST_BITS 4096U
#define LIMBS 5U

uint32_t spate_adding_word_bits(uint32_t bytes)
{
    uint32_t bits = (uint32_t)spate_round_up(SPATE_ADDING_HEAD_BITS + 8 * bytes, 16);
    return bits > LEAST_BITS ? bits : LEAST_BITS;
}

static void scramble(uint8_t *bits, uint32_t count)
{
    struct spate_random random = {0};
    for (uint32_t i = 0; i < count; i++) {
        bits[i] ^= spate_random_next(&random) & 1;
    }
}

/* With bit i for x^i, sets the first bits, which were zeros, so that the generator divides all. */
static void add_parity(uint8_t *bits, uint32_t count)
{
    /* The least polynomial with the roots a, a^3, ... a^31 in the field of bch.h, lowest first. */
    static const uint64_t generator[LIMBS] = {0x72a19e7a5f779995, 0xe72926673037c4e1,
                                              0x2dee57390666b0d3, 0x9fba71d0ed03d43b, 0x17aef};
    uint64_t rest[LIMBS] = {0};
    for (uint32_t i = count; i-- > 0;) {
        uint64_t overflows = rest[LIMBS - 1] >> (PARITY_BITS - 1) % 64;
        for (unsigned j = LIMBS; j-- > 0;) {
            uint64_t carry = j > 0 ? rest[j - 1] >> 63 : bits[i];
            rest[j] = (rest[j] << 1 | carry) ^ overflows * generator[j];
        }
    }
    for (uint32_t i = 0; i < PARITY_BITS; i++) {
        bits[i] = rest[i / 64] >> i % 64 & 1;
    }
}

void spate_adding_wrap(const uint8_t *data, uint32_t bytes, uint64_t checksum, uint8_t *bits)
{
    uint32_t count = spate_adding_word_bits(bytes);
    memset(bits, 0, count);
    for (uint32_t i = 0; i < 64; i++) {
        bits[PARITY_BITS + i] = checksum >> i & 1;
    }
    spate_bits_unpack(data, (size_t)8 * bytes, bits + SPATE_ADDING_HEAD_BITS);
    add_parity(bits, count);
    scramble(bits, count);
}

uint64_t spate_adding_unwrap(const struct spate_bch *bch, uint8_t *bits, uint8_t *data,
                             uint32_t bytes)
{
    static const uint32_t zeros[SPATE_ADDING_MENDS] = {0};
    uint32_t count = spate_adding_word_bits(bytes);
    scramble(bits, count);
    (void)spate_bch_mend(bch, bits, count, zeros, SPATE_ADDING_MENDS);
    spate_bits_pack(bits + SPATE_ADDING_HEAD_BITS, (size_t)8 * bytes, data);
    uint64_t checksum = 0;
    for (uint32_t i = 0; i < 64; i++) {
        checksum |= (uint64_t)bits[PARITY_BITS + i] << i;
    }
    return checksum;
}
